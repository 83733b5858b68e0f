"""What the report's page and the console's share: the theme, the floor's drawing, and assembly."""

import base64
import hashlib
import json
from collections.abc import Mapping, Sequence
from importlib.resources import files
from string import Template
from typing import Any


def build_page(
    package: str, scripts: Sequence[str], data: Any, markup: Mapping[str, str], live: bool = False
) -> str:
    """`page/page.html` of `package` as one document, which loads nothing and runs no other script.

    `data` is for the script. `markup` fills the template's other fields, and must be escaped.
    Only a `live` page may connect, and only to the server that it came from.
    """

    def own(name: str) -> str:
        return (files(package) / "page" / name).read_text(encoding="utf-8")

    def shared(name: str) -> str:
        return (files(__name__) / name).read_text(encoding="utf-8")

    script = "\n".join([shared("tools.js"), shared("floor.js"), *map(own, scripts)])
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    return Template(own("page.html")).substitute(
        markup,
        policy=f"{policy}; connect-src 'self'; img-src data:" if live else policy,
        style=shared("theme.css") + own("page.css"),
        script=script,
        data=json.dumps(data, allow_nan=False).replace("<", "\\u003c"),
    )

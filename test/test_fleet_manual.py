"""The manual documents every key of the fleet file, with its true default."""

import re
from pathlib import Path
from typing import get_args

import yaml

from ffcbf_core.fleet import Fleet, parse_fleet
from ffcbf_core.fleet.messages import schema_keys

DOCS = Path(__file__).parents[1] / "docs"
PAGE = (DOCS / "fleet-file.md").read_text(encoding="utf-8")


def documented():
    """The second cell of each row, by section and key."""
    rows, section = {}, ()
    for line in PAGE.splitlines():
        if heading := re.fullmatch(r"### `(\w+)`", line):
            section = (heading[1],)
        elif row := re.match(r"\| `(\w+)` \|([^|]*)\|", line):
            rows[(*section, row[1])] = row[2].strip()
    return rows


def test_every_key_has_a_row_and_every_row_a_key():
    keys = {key for key in schema_keys(Fleet) if len(key) <= 2}
    overrides = {("rovers", key[1]) for key in keys if key[:-1] == ("rover",)}
    assert documented().keys() == keys - overrides


def test_the_autopilot_keys_are_on_their_own_page():
    page = (DOCS / "autopilot.md").read_text(encoding="utf-8")
    keys = [key[2] for key in schema_keys(Fleet) if key[:-1] == ("rover", "autopilot")]
    assert keys
    assert [key for key in keys if f"`{key}`" not in page] == []


def test_the_defaults_are_the_real_ones():
    for (section, *keys), cell in documented().items():
        if not keys or keys == ["autopilot"]:
            continue
        kind = Fleet.model_fields[section].annotation
        field = (get_args(kind) or [kind])[0].model_fields[keys[0]]
        default = list(field.default) or None if isinstance(field.default, tuple) else field.default
        default = None if default == "" else default
        assert yaml.safe_load(cell) == ("required" if field.is_required() else default), keys


def test_the_example_is_a_fleet():
    [example] = re.findall(r"```yaml\n(.*?)```", PAGE, re.DOTALL)
    assert [rover.radius for rover in parse_fleet(example).rovers] == [0.35, 0.5]

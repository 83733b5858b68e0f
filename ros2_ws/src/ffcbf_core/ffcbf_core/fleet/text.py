"""From the bytes of a file, however an editor saved them, to text."""

import codecs

from ffcbf_core.fleet.problem import Problem

MAX_BYTES = 8 * 2**20

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# What pasting from a web page or a PDF leaves in place of spaces and minus signs.
_TYPOGRAPHY = str.maketrans("\u00a0\u2009\u202f\u2212", "   -", "\ufeff\u200b")


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise Problem(f"the file is larger than the limit of {MAX_BYTES // 2**20} MB")


def wide_encoding(raw: bytes) -> str | None:
    """Which UTF-16 or UTF-32 it is, if any: by the byte-order mark, or else by NULs."""
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    if encoding is None and raw[:2].count(0) == 1:
        return "utf-16-be" if raw[0] == 0 else "utf-16-le"
    return encoding


def decode(raw: bytes) -> str:
    """As its wide encoding, else UTF-8, else Windows-1252. A byte-order mark is left to `tidy`."""
    check_size(len(raw))
    encoding = wide_encoding(raw)
    try:
        return raw.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is not None:
            raise Problem(
                f"the file starts as {encoding} text, but is not: {error.reason}"
            ) from None
    # Keys, names and numbers are ASCII, which every Windows code page spells alike.
    return raw.decode("cp1252", errors="replace")


def tidy(text: str) -> str:
    """Plain line ends and punctuation. Every line keeps its number."""
    check_size(len(text))
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    return text if text.isascii() else text.translate(_TYPOGRAPHY)

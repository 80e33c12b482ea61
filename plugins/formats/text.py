"""Decoding text files as editors and spreadsheets save them."""

import codecs
import re
from collections.abc import Callable
from typing import TypeVar

from mechwright.core import InputError
from mechwright.engine import warn_once

T = TypeVar("T")

NUMBER = r"[-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?"
"""The regular expression for a decimal number, with an optional exponent."""

_BOMS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CYRILLIC, _WESTERN = "Windows-1251", "Windows-1252"
_WORD = re.compile(rb"[A-Za-z\xc0-\xff]{2,}")


def parse_text(content: bytes, parse: Callable[[str], T]) -> T:
    """Decode UTF-8, UTF-16, UTF-32, Windows-1251 or Windows-1252, and return `parse` of the text.

    The last two have no byte-order mark, so the words decide: a Russian word has no Latin letter,
    and a Western one nearly always has. If the choice changes the result, a warning is given. If it
    does and no word decides it, the file is refused.
    """
    encoding = _encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8" or b"\0" in content:
            raise InputError("this is not a text file, or it is damaged") from None
        line = content.count(b"\n", 0, error.start) + 1
    else:
        return parse(_normalized(text))

    lenient = content.decode("utf-8", "replace")
    if len(lenient) - len(lenient.encode("ascii", "ignore")) > 2 * lenient.count("\ufffd"):
        raise InputError("the file is UTF-8, but this line is not", place=f"line {line}")
    words = [word for word in _WORD.findall(content[:1_000_000]) if not word.isascii()]
    russian = sum(1 if min(word) >= 0xC0 else -1 for word in words)
    outcomes: dict[str, T | InputError] = {}
    for page in (_WESTERN, _CYRILLIC) if russian < 0 else (_CYRILLIC, _WESTERN):
        try:
            outcomes[page] = parse(_normalized(content.decode(page, "replace")))
        except InputError as fault:
            outcomes[page] = fault
    (page, likely), (_, other) = outcomes.items()
    if isinstance(likely, InputError):
        raise likely
    if repr(likely) != repr(other):
        if not words:
            cause = f"this may be {_CYRILLIC} or {_WESTERN}, and they differ: save it as UTF-8"
            raise InputError(cause, place=f"line {line}")
        sample = words[0][:40].decode(page, "replace")
        warn_once(f'A file is not UTF-8. It is read as {page}, which gives "{sample}".')
    return likely


def _encoding(content: bytes) -> str:
    """Detect the encoding by its byte-order mark, or by UTF-16's zero in every other ASCII byte."""
    for mark, name in _BOMS:
        if content.startswith(mark):
            return name
    start = content[:2000]
    for zeros, name in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros):
            return name
    return "utf-8"


def _normalized(text: str) -> str:
    """Normalize line breaks, strip the Ctrl-Z that DOS appends, and refuse binary or empty text."""
    if "\0" in (text := text.lstrip("\ufeff").rstrip("\x1a\0")):
        raise InputError("this is not a text file, or it is damaged")
    if not text.strip():
        raise InputError("it is empty")
    return text.replace("\r\n", "\n").replace("\r", "\n")

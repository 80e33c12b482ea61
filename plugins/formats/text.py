"""Decoding text files as editors and spreadsheets save them."""

import codecs
import re
from collections.abc import Callable
from typing import TypeVar

from mechwright.core import InputError
from mechwright.engine import warn_once

T = TypeVar("T")

NUMBER = r"[-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?"
"""The pattern of a number in any text."""

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CYRILLIC, _WESTERN = "Windows-1251", "Windows-1252"
_WORD = re.compile(rb"[A-Za-z\xc0-\xff]{2,}")


def parsed(content: bytes, parse: Callable[[str], T]) -> T:
    """What a text says, in UTF-8, UTF-16, UTF-32, Windows-1251 or Windows-1252.

    The last two carry no mark. A Russian word has no Latin letter, and a Western one nearly always
    has. Where the choice matters it is told, and where no word settles it the text is refused.
    """
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), _unmarked(content))
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8" or b"\0" in content:
            raise InputError("this is not a text file, or it is damaged") from None
        line = content.count(b"\n", 0, error.start) + 1
    else:
        return parse(_tidied(text))

    lenient = content.decode("utf-8", "replace")
    if len(lenient) - len(lenient.encode("ascii", "ignore")) > 2 * lenient.count("\ufffd"):
        raise InputError("the file is UTF-8, but this line is not", place=f"line {line}")
    words = [word for word in _WORD.findall(content[:1_000_000]) if not word.isascii()]
    russian = sum(1 if min(word) >= 0xC0 else -1 for word in words)
    outcomes: dict[str, T | InputError] = {}
    for page in (_CYRILLIC, _WESTERN)[:: -1 if russian < 0 else 1]:
        try:
            outcomes[page] = parse(_tidied(content.decode(page, "replace")))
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


def _unmarked(content: bytes) -> str:
    """Latin letters and digits in UTF-16 have a zero for every other byte."""
    start = content[:2000]
    for zeros, name in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros):
            return name
    return "utf-8"


def _tidied(text: str) -> str:
    """Every line break becomes a newline. DOS ends a file with Ctrl-Z."""
    if "\0" in (text := text.lstrip("\ufeff").rstrip("\x1a\0")):
        raise InputError("this is not a text file, or it is damaged")
    if not text.strip():
        raise InputError("it is empty")
    return text.replace("\r\n", "\n").replace("\r", "\n")

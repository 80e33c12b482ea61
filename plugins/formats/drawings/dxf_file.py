"""Opening a DXF file with ezdxf, and the unit of its lengths."""

import codecs
import io
import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from mechwright.core import InputError

_INCH = 25.4
_SURVEY_FOOT = 1200_000 / 3937

MILLIMETRES = {
    1: _INCH,
    2: 304.8,  # foot
    3: 1_609_344.0,  # mile
    4: 1.0,
    5: 10.0,
    6: 1e3,
    7: 1e6,
    8: _INCH * 1e-6,
    9: _INCH * 1e-3,  # mil
    10: 914.4,  # yard
    11: 1e-7,  # ångström
    12: 1e-6,
    13: 1e-3,
    14: 100.0,
    15: 1e4,
    16: 1e5,
    17: 1e12,
    18: 1.495978707e14,  # astronomical unit
    19: 9.4607304725808e18,  # light year
    20: 3.0856775814913673e19,  # parsec
    21: _SURVEY_FOOT,
    22: _SURVEY_FOOT / 12,
    23: _SURVEY_FOOT * 3,
    24: _SURVEY_FOOT * 5280,
}
"""The length of each unit by its code in $INSUNITS. ezdxf's table lacks six, and rounds others."""

# Scripts in a Russian or German locale write decimal commas, and ezdxf would drop the decimals.
_DECIMAL_COMMA = re.compile(rb"^( *+[-+]?\d*+),(\d++(?:[eE][-+]?\d++)?)$", re.MULTILINE)


@contextmanager
def ezdxf_silenced() -> Iterator[None]:
    """Silence ezdxf, which logs its repairs and, on import, a font cache that it cannot write."""
    log = logging.getLogger("ezdxf")
    level = log.level
    log.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        log.setLevel(level)


@contextmanager
def damage_reported(prefix: str) -> Iterator[None]:
    """Turn any exception into an `InputError`: on a damaged file, ezdxf can raise anything."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split()) or "it is cut short"
        raise InputError(f"{prefix}: {cause:.200}") from None


def open_dxf(content: bytes) -> tuple[Any, float | None, list[str]]:
    """Return the ezdxf document, the millimetres per unit if the file states it, and any notes.

    The file's structure is repaired but not audited. ezdxf's audit silently deletes each entity
    that it finds fault with, and some of those are valid splines.
    """
    from ezdxf.document import Drawing
    from ezdxf.lldxf.loader import load_dxf_structure
    from ezdxf.lldxf.tagger import binary_tags_loader, tag_compiler
    from ezdxf.recover import Recover

    sections: Any
    notes: list[str] = []
    if content.startswith(b"AutoCAD Binary DXF"):
        sections = load_dxf_structure(tag_compiler(iter(binary_tags_loader(content))))
    elif content.startswith(b"AC10"):
        raise InputError("this is a DWG file: save it as DXF")
    else:
        recovered = Recover.run(io.BytesIO(_cleaned_text(content)))
        sections = recovered.section_dict
        fixes = (text for _, text in recovered.errors if text.startswith("recovered invalid float"))
        notes = [f"A number is damaged: ezdxf {fix:.150}." for fix in islice(fixes, 1)]
    # A file with no header gets a default one from ezdxf, which says metres.
    says_unit = any((9, "$INSUNITS") in tags for tags in sections.get("HEADER", ()))
    document = Drawing()
    document._load_section_dict(sections)
    return document, MILLIMETRES.get(document.units) if says_unit else None, notes


def _cleaned_text(content: bytes) -> bytes:
    """Return a text DXF without what an editor may have added to its lines.

    A truncated file is refused, because ezdxf would repair it and silently lose the rest.
    """
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        content = content.decode("utf-16").encode()
    content = content.removeprefix(codecs.BOM_UTF8)
    lines = [line.rstrip(b" \t\0\x1a") for line in content.splitlines()]
    text = _DECIMAL_COMMA.sub(rb"\1.\2", b"\n".join(lines).rstrip() + b"\n")
    if b"0\nEOF\n" not in text and not text.endswith(b"0\nENDSEC\n"):
        raise InputError("this is not a whole DXF file: it does not end in EOF")
    return text

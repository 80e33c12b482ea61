"""Where values turn to be drawn in a notebook. The application registers how."""

from functools import singledispatch


@singledispatch
def markup(value: object) -> str | None:
    """A value's picture, or None if it has none."""
    return None

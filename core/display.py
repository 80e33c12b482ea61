"""The hook that draws values in a notebook. The application registers the renderers."""

from functools import singledispatch


@singledispatch
def markup(value: object) -> str | None:
    """Return a value's picture as SVG or HTML, or None if it has none."""
    return None

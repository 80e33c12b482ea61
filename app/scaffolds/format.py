"""A file format for Mechwright. The plugin's name is the files' suffix."""

import re

from mechwright.core import Listing


class NewPlugin:
    """A result's table in Markdown."""

    def accepts(self, kind: type) -> bool:
        """There are also `dict` for plain data, `Report`, `Plan` and `Atlas`."""
        return issubclass(kind, Listing)

    def write(self, value: Listing) -> bytes:
        """To read files too, add `read(self, content)`, which returns their keys or columns."""
        head, *rows = ([_plain(text) for text in row] for row in value.texts())
        return "".join(
            f"| {' | '.join(r)} |\n" for r in [head, ["---"] * len(head), *rows]
        ).encode()


def _plain(text: str) -> str:
    return re.sub(r"[\\`*_<>\[\]|&]", r"\\\g<0>", " ".join(text.split()))

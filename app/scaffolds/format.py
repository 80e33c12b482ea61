"""A file format for Mechwright. The plugin's name is the files' suffix."""

import re

from mechwright.core import Listing


class NewPlugin:
    """A result's table in Markdown."""

    def accepts(self, kind: type) -> bool:
        """Accept tables. The other types are `dict` for plain data, `Report`, `Plan`, `Atlas`."""
        return issubclass(kind, Listing)

    def write(self, value: Listing) -> bytes:
        """Return the file. To read files too, add `read(self, content)`, giving their keys."""
        head, *rows = ([_plain(text) for text in row] for row in value.texts())
        rule = ["---"] * len(head)
        return "".join(f"| {' | '.join(row)} |\n" for row in [head, rule, *rows]).encode()


def _plain(text: str) -> str:
    return re.sub(r"[\\`*_<>\[\]|&]", r"\\\g<0>", " ".join(text.split()))

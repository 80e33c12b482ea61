"""The look-up of the words that name a mechanism, one of its phases, or the turn itself."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from mechwright.core import InputError
from mechwright.engine import quoted, unknown
from mechwright.plugins.cyclograms.rows import Row


class Interval(NamedTuple):
    """The part of a row from one event to a later one, or the whole turn if `row` is None."""

    row: Row | None
    start: int
    end: int


class Names:
    """An index of names such as "the sley's return", "return of the sley" and "sley phase 3".

    A phase's name serves alone if nothing else has it. Case and articles are ignored.
    """

    def __init__(self, rows: Iterable[Row]) -> None:
        self._labels: dict[Interval, str] = {}
        self._known: list[str] = []
        ranks = [defaultdict[str, list[Interval]](list) for _ in range(5)]
        whole, named, numbered, alone, turn = ranks
        for row in rows:
            whole[_plain(row.name)].append(interval := Interval(row, *row.working))
            self._labels[interval] = row.name
            self._known += [row.name, *map(row.label, range(len(row.phases)))]
            for j, phase in enumerate(row.phases):
                interval = Interval(row, j, j + 1)
                self._labels.setdefault(interval, row.label(j))
                alone[_plain(phase.name)].append(interval)
                for rank, own in ((named, phase.name), (numbered, f"phase {j + 1}")):
                    for words in (f"{row.name} {own}", f"{own} of {row.name}"):
                        rank[_plain(words)].append(interval)
        for words in ("turn", "cycle"):
            turn[words].append(Interval(None, 0, 1))
        self._found = {words: found for rank in ranks[::-1] for words, found in rank.items()}

    def find(self, words: str) -> Interval:
        """Return the one interval that the words name."""
        found = list(dict.fromkeys(self._found.get(_plain(words), ())))
        if len(found) > 1:
            meant = quoted(self._labels[each] for each in found[:6])
            raise InputError(f'"{words:.80}" could be any of {meant}')
        if not found:
            if (numbered := re.search(r"(.+) phase \d+$", _plain(words))) and (
                row := self.find(numbered[1]).row
            ):
                raise InputError(f'"{row.name}" has phases 1 to {len(row.phases)}')
            bare = re.sub(r"^the\s+", "", words.strip(), flags=re.IGNORECASE)
            known = [name for name in self._known if name.split()[:1] == _plain(words).split()[:1]]
            raise InputError(unknown("mechanism or phase", bare, known or self._known[:60]))
        return found[0]

    def of_row(self, words: str) -> tuple[Row, int, int]:
        """Return the interval that the words name, which must not be the turn."""
        row, start, end = self.find(words)
        if row is None:
            raise InputError("name a mechanism or a phase, not the turn")
        return row, start, end


def _plain(words: str) -> str:
    """Normalize a name: drop case, possessives, punctuation and "the"."""
    words = re.sub(r"['’]s\b|[._\"“”'’-]", " ", words.casefold())
    return " ".join(word for word in words.split() if word != "the") or words

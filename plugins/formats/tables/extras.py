"""Table contents that are not data: columns to ignore, and rows of totals to refuse."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise

from mechwright.core import InputError
from mechwright.engine import UNSAVED, Cell, Table

_COUNTER = re.compile(r"[#№ni]|n[or]\.?|id|index|point|row|frame|step|unnamed: 0")
_REMARK = re.compile(r"name|label|(note|comment|remark)s?")
_TOTAL = re.compile(r"\W*(totals?|sum|summe|average|mean|mittelwert|итого|всего|сумма|среднее)\W*")
_BEGINS_A_NUMBER = re.compile(r"[-+−]?[.,]?\d")
_MIN_SUMMED = 5  # rows: fewer, such as 0, 1 and 2, may sum to the next by chance


def is_ignored(key: str, cells: Sequence[Cell], *, headed: bool) -> bool:
    """Return whether a column holds row numbers, remarks, or the constant z of a flat drawing."""
    numbers = [cell for cell in cells if isinstance(cell, float)]
    if UNSAVED in cells and key.startswith("column "):
        return False
    if not any(isinstance(c, float) or _BEGINS_A_NUMBER.match(c or "") for c in cells):
        return not key.startswith("column ") or None not in cells
    if len(numbers) < len(cells):
        return bool(_REMARK.fullmatch(key) or _COUNTER.fullmatch(key))
    if _COUNTER.fullmatch(key) or (headed and key == "column 1"):
        return all(a < b and b.is_integer() for a, b in pairwise(numbers))
    if key == "z":
        return len({*numbers}) == 1
    return key == "column 3" and not (headed or any(numbers))


def refuse_totals(table: Table) -> None:
    """Raise `InputError` if a row holds totals.

    Such a row is known by its label, or as a last row that sums two columns and lies far from the
    rest.
    """
    labelled = (
        k
        for cells in table.values()
        for k, cell in enumerate(cells)
        if isinstance(cell, str) and _TOTAL.fullmatch(cell.lower())
    )
    columns = [[c for c in cells if isinstance(c, float)] for cells in table.values()]
    whole = [own for own in columns if len(own) == len(table.lines) > _MIN_SUMMED and own[-1]]
    sums = [own for own in whole if math.isclose(sum(own[:-1]), own[-1])]
    summed = len(sums) > 1 and any(abs(own[-1]) > 1.5 * max(map(abs, own[:-1])) for own in sums)
    if (row := next(labelled, -1 if summed else None)) is not None:
        cause = "this row seems to sum up the others: delete it"
        raise InputError(cause, place=f"{table.within}{table.lines[row]}")

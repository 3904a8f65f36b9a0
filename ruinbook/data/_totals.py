"""Telling rows of totals from claims."""

import re

import numpy as np
from numpy.typing import NDArray

from ruinbook._types import FloatArray, IntArray
from ruinbook.data._cells import Row, filled, tidy
from ruinbook.data._layout import Layout

_TOTAL = (
    r"(?:grand |sub-? ?)?total(?:s|e|t|es)?|totaal|sum|summe|summa|somme|suma|gesamt(?:summe)?"
    r"|i alt|all claims|итого|合计|合計"
)
_STATISTIC = r"average|mean|median|count|max(?:imum)?|min(?:imum)?"
#: A quick test of a row in lower case, which every labelled total passes.
HINT = re.compile(r"tota|sum|somme|gesamt|i alt|all cl|итого|合|average|me(?:di)?an|count|max|min")
_MENTION = re.compile(rf"\b(?:{_TOTAL}|{_STATISTIC})\b")
_LABEL = re.compile(
    rf"\W*(?:\d+ )?(?:{_TOTAL}|{_STATISTIC})(?: (?:of )?(?:claims?|amounts?|paid|\d+))?\W*"
)


def is_total_label(cell: str) -> bool:
    """Whether the cell says nothing but "Total", "Grand total", "Average" or the like."""
    return _LABEL.fullmatch(tidy(cell).lower()) is not None


def find_totals(
    suspects: dict[int, Row],
    amounts: FloatArray,
    dated: NDArray[np.bool_],
    rows: IntArray,
    layout: Layout,
) -> list[int]:
    """The positions of the rows that are totals, as shown by their label and by their sum.

    A row with a date is a claim whatever it says: a car can be a "total loss".
    """
    labels = {
        position: [cell.strip() for cell in row if _MENTION.search(cell.lower())]
        for position, row in suspects.items()
        if not dated[position]
    }
    labelled = {
        position
        for position, found in labels.items()
        if any(map(is_total_label, found))
        or (found and filled(suspects[position]) < layout.usual_fill)
    }
    claims = np.nan_to_num(amounts)
    claims[list(labelled)] = 0
    running = np.append(0, np.cumsum(claims))
    totals: list[int] = []
    for position in sorted(labels):
        row, value = suspects[position], amounts[position]
        start = totals[-1] + 1 if totals else 0
        is_last = position == amounts.size - 1
        if position in labelled:
            sums = running[position] - running[start], running[-1]
            empty = np.isnan(value) and not re.search(r"\d", row[layout.amount])
            if not (empty or any(_adds_up(value, total, amounts.size) for total in sums)):
                raise ValueError(
                    f"row {rows[position]} is labelled {labels[position][0]!r}, but is not the "
                    f"sum of the claims ({running[-1]:.12g}). Leave it out with "
                    f"skip_rows=[{rows[position]}], or pass totals=False if it is a claim"
                )
            totals.append(position)
        elif is_last and position > 1 and value > 0 and _adds_up(value, running[position], 1):
            if labels[position] or filled(row) < layout.usual_fill:
                totals.append(position)
            elif position > 2:
                raise ValueError(
                    f"the last row, {rows[position]}, is the sum of those above it. Leave it out "
                    f"with skip_rows=[{rows[position]}], or pass totals=False if it is a claim"
                )
    return totals


def _adds_up(value: float, total: float, terms: int) -> bool:
    # A spreadsheet adds the amounts before it rounds them for display.
    rounding = min(0.5 * terms**0.5, 1e-4 * abs(total)) if terms > 1 else 1e-6 * abs(total)
    return bool(abs(value - total) <= rounding + 1e-12 * abs(total))

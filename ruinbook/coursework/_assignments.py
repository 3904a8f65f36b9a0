"""The master notebooks, and the roles of their cells.

A cell's id is its nbgrader ``grade_id``, such as ``ruin-derive``. Submissions are matched to the
master by these ids, so they never change.
"""

import json
from pathlib import Path
from typing import Any

from ruinbook import _checks

Cell = dict[str, Any]

ASSIGNMENTS = (
    "claims",
    "ruin",
    "ruin-from-data",
    "reinsurance",
    "experience-rating",
    "reserves-capital-options",
)
SUBMISSION_FORMAT = 1
# The questions that an instructor marks, and their worth, in every assignment.
WRITTEN = {"derive": 20, "interpret": 20}


def master_path(assignment: str) -> Path:
    name = _checks.choice("assignment", assignment, ASSIGNMENTS)
    return Path(__file__).with_name("assignments") / f"{name}.ipynb"


def master_cells(assignment: str) -> list[Cell]:
    return json.loads(master_path(assignment).read_text(encoding="utf-8"))["cells"]


def is_answer(cell: Cell) -> bool:
    return bool(cell["metadata"].get("nbgrader", {}).get("solution"))


def is_check(cell: Cell) -> bool:
    return bool(cell["metadata"].get("nbgrader", {}).get("grade")) and not is_answer(cell)


def has_hidden_test(cell: Cell) -> bool:
    return "BEGIN HIDDEN TESTS" in "".join(cell["source"])

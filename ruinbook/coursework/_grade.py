"""Grading a folder of submissions, and keeping what the instructor has entered."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from ruinbook import _checks
from ruinbook._progress import progress
from ruinbook.coursework import _marks
from ruinbook.coursework._assignments import ASSIGNMENTS, WRITTEN
from ruinbook.coursework._marks import Row
from ruinbook.coursework._release import require_nbgrader
from ruinbook.coursework._submission import files_by_student

if TYPE_CHECKING:
    from ruinbook.coursework._marking import Marked

_ABSENT = "no file in the folder now: marks kept"


def grade_submissions(
    assignment: str,
    submissions: str | os.PathLike[str],
    output: str | os.PathLike[str],
    *,
    timeout: int = 30,
) -> pd.DataFrame:
    """Grade a folder of submissions into ``marks.csv`` and a feedback page each. Needs nbgrader.

    **This runs the students' code, with your rights.** A submission that cannot be read or run
    is flagged, and the rest are still graded.

    Parameters
    ----------
    assignment : str
        Its name, as for `student_data`.
    submissions : path
        A folder of ``ID.ipynb`` files, or of folders named by ID. That ID, and not the one typed
        in the notebook, decides the student's data. Nothing in the folder is changed.
    output : path
        The folder for ``marks.csv`` and ``feedback/ID.html``. Marks, comments and columns that
        were added to an existing ``marks.csv`` are kept.
    timeout : int, default 30
        The seconds that one cell may run.

    Returns
    -------
    DataFrame
        The marks, as from `read_marks`.

    Examples
    --------
    >>> grade_submissions("ruin", "handed-in/ruin", "marks/ruin")["total"]  # doctest: +SKIP
    """
    _checks.choice("assignment", assignment, ASSIGNMENTS)
    timeout = _checks.count("timeout", timeout)
    source, target = Path(submissions), Path(output)
    if not source.is_dir():
        raise NotADirectoryError(f"submissions must be a folder, and {source} is not one")
    if source.resolve() == target.resolve():
        raise ValueError("output must not be the folder of submissions; choose another")
    files = files_by_student(source, ignoring=target)
    if not files:
        raise ValueError(f"{source} holds no submissions")
    path = target / "marks.csv"
    _earlier_rows(path, assignment)  # A fault in the file is reported before the long work.
    require_nbgrader()
    from ruinbook.coursework._feedback import FeedbackWriter
    from ruinbook.coursework._marking import mark

    target.mkdir(parents=True, exist_ok=True)
    results = {
        student: mark(assignment, student, files[student], timeout=timeout)
        for student in progress(files, "Grading")
    }
    # Read again, since marks may have been entered meanwhile.
    rows = _earlier_rows(path, assignment)
    strays = {row["file"]: student for student, row in rows.items() if student not in results}
    for student, marked in results.items():
        file = marked.file.relative_to(source).as_posix()
        # If a spreadsheet has turned the ID 007 into 7, the file's name still finds the row.
        earlier = rows.pop(student if student in rows else strays.get(file, ""), {})
        identity = {"student_id": student, "file": file, "assignment": assignment}
        rows[student] = _updated(dict.fromkeys(_marks.COLUMNS, "") | earlier | identity, marked)
    for student, row in rows.items():
        row["format"] = str(_marks.MARKS_FORMAT)
        if student not in results and _ABSENT not in row["flags"]:
            row["flags"] = " | ".join(filter(None, [row["flags"], _ABSENT]))
    rows = {student: _marks.with_total(rows[student]) for student in sorted(rows)}
    _marks.write_rows(path, list(rows.values()))
    feedback = FeedbackWriter(target / "feedback")
    for student, marked in results.items():
        feedback.write(marked.notebook, rows[student])
    return _marks.read_marks(path)


def _earlier_rows(path: Path, assignment: str) -> dict[str, Row]:
    rows = _marks.read_rows(path) if path.exists() else []
    if others := {row["assignment"] for row in rows} - {assignment, ""}:
        raise ValueError(f"{path} holds marks for {min(others)}; choose another output folder")
    return {row["student_id"]: row for row in rows}


def _updated(row: Row, marked: "Marked") -> Row:
    flags, fingerprint = marked.flags, marked.fingerprint
    if any(row[question] for question in WRITTEN) and row["fingerprint"] not in ("", fingerprint):
        flags, fingerprint = [*flags, "written answers changed since marked"], row["fingerprint"]
    return row | {
        "name": marked.name or row["name"],
        "visible": f"{marked.visible:g}",
        "hidden": f"{marked.hidden:g}",
        "automatic": f"{marked.visible + marked.hidden:g}",
        "to_mark": " ".join(marked.answered),
        "flags": " | ".join(flags),
        "fingerprint": fingerprint,
    }

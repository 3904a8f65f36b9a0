"""A student's last look at a notebook, which needs neither nbgrader nor Jupyter."""

import contextlib
import io
import os
import re
import warnings
from pathlib import Path
from typing import Any

from ruinbook.coursework._assignments import WRITTEN, is_check, master_cells
from ruinbook.coursework._identity import normalise_id
from ruinbook.coursework._submission import read_submission


def self_check(path: Path) -> list[tuple[str, str]]:
    """Runs the notebook from the top. Gives each thing checked, with its fault or "" if none."""
    submission = read_submission(path)
    master = master_cells(submission.assignment)
    checks = {cell["id"] for cell in master if is_check(cell) and not cell["id"].endswith("hidden")}
    findings = [("student ID", _id_fault(submission.student_id, path))]
    os.environ["MPLBACKEND"] = "Agg"
    namespace: dict[str, Any] = {"__name__": "__main__", "display": print}
    for position, cell in enumerate(submission.cells, start=1):
        if cell.is_code:
            fault = _run(cell.source, namespace)
            if fault or cell.id in checks:
                known = cell.id.startswith(f"{submission.assignment}-")
                findings.append((cell.id if known else f"cell {position}", fault))
    sources = {cell.id: cell.source.strip() for cell in reversed(submission.cells)}
    findings += [(name, "this check was deleted") for name in sorted(checks - sources.keys())]
    for question in WRITTEN:
        name = f"{submission.assignment}-{question}"
        blank = sources.get(name, "") in ("", "YOUR ANSWER HERE")
        findings.append((name, "no written answer" if blank else ""))
    return findings


def _id_fault(student: str, path: Path) -> str:
    if not student:
        return "fill in STUDENT_ID"
    if student not in (normalise_id(path.stem), normalise_id(path.resolve().parent.name)):
        return f"rename the file to {student}.ipynb before you hand it in"
    return ""


def _run(source: str, namespace: dict[str, Any]) -> str:
    try:
        try:
            code = compile(source, "<cell>", "exec")
        except SyntaxError:
            # IPython's %magic and !shell lines are skipped.
            code = compile(re.sub(r"(?m)^([ \t]*)[%!].*$", r"\1pass", source), "<cell>", "exec")
        with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
            exec(code, namespace)
    except NotImplementedError:
        return "not answered yet"
    except (Exception, SystemExit) as error:
        return f"{type(error).__name__}: {error}"
    return ""

"""The automatic marks of one student."""

import hashlib
import json
from dataclasses import dataclass, field
from pathlib import Path

from nbformat import NotebookNode, v4
from nbgrader.utils import determine_grade

from ruinbook.coursework._assembly import assemble
from ruinbook.coursework._assignments import WRITTEN, has_hidden_test, is_check
from ruinbook.coursework._execution import execute
from ruinbook.coursework._submission import Submission, read_submission


@dataclass
class Marked:
    file: Path
    flags: list[str]
    notebook: NotebookNode = field(default_factory=v4.new_notebook)
    name: str = ""
    visible: float = 0.0
    hidden: float = 0.0
    answered: list[str] = field(default_factory=list)
    # Of the written answers, to notice when they change after being marked.
    fingerprint: str = "none"


def mark(assignment: str, student: str, files: list[Path], *, timeout: int) -> Marked:
    """Marks the first of a student's files that is a notebook of this assignment."""
    refusals = []
    for file in files:
        try:
            submission = read_submission(file)
        except ValueError as error:
            refusals.append(str(error))
            continue
        if submission.assignment != assignment:
            refusals.append(f"belongs to another assignment: {submission.assignment}")
            continue
        marked = _mark_notebook(submission, student, file, timeout)
        if len(files) > 1:
            marked.flags.append(f"{len(files)} files under this ID: marked {file.name}")
        return marked
    return Marked(files[0], list(dict.fromkeys(refusals)))


def _mark_notebook(submission: Submission, student: str, file: Path, timeout: int) -> Marked:
    notebook, flags = assemble(submission, student)
    if not submission.student_id:
        flags.insert(0, "no ID in the notebook")
    elif submission.student_id != student:
        flags.insert(0, f"carries another ID: {submission.student_id[:100]}")
    flags += execute(notebook, timeout=timeout)
    marked = Marked(file, flags, notebook, submission.name)
    for cell in filter(is_check, notebook.cells):
        score, _ = determine_grade(cell)
        cell.metadata.nbgrader.score = score
        if has_hidden_test(cell):
            marked.hidden += score
        else:
            marked.visible += score
    cells = {cell.id: cell for cell in notebook.cells}
    written = {question: cells[f"{submission.assignment}-{question}"] for question in WRITTEN}
    # nbgrader gives 0 to an untouched answer, and no grade to one that must be read.
    marked.answered = [name for name, cell in written.items() if determine_grade(cell)[0] is None]
    text = json.dumps([[cell.source, cell.attachments] for cell in written.values()])
    marked.fingerprint = "x" + hashlib.sha256(text.encode()).hexdigest()[:10]
    return marked

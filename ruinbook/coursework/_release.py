"""Student versions of the master notebooks, made by nbgrader."""

import importlib.util
import os
from pathlib import Path
from typing import Any

from ruinbook.coursework._assignments import ASSIGNMENTS, master_path

_BLANK_IDENTITY = 'STUDENT_ID = ""\nSTUDENT_NAME = ""'


def release_assignments(folder: str | os.PathLike[str], *, solutions: bool = False) -> list[Path]:
    """Write the six assignments, without their solutions and hidden tests. Needs nbgrader.

    Parameters
    ----------
    folder : path
        Created if need be. A notebook there that differs may hold someone's work, so it is never
        replaced: FileExistsError is raised and nothing is written.
    solutions : bool, default False
        Write the masters instead, with model solutions and hidden tests.

    Returns
    -------
    list of Path

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     release_assignments(folder)[1].name
    'ruin.ipynb'
    """
    require_nbgrader()
    import nbformat

    version = read_master if solutions else student_version
    texts = {
        Path(folder) / f"{name}.ipynb": (nbformat.writes(version(name)) + "\n").encode()
        for name in ASSIGNMENTS
    }
    for path, text in texts.items():
        if path.exists() and path.read_bytes() != text:
            raise FileExistsError(f"{path} exists and differs; move it, or choose another folder")
    Path(folder).mkdir(parents=True, exist_ok=True)
    for path, text in texts.items():
        path.write_bytes(text)
    return list(texts)


def require_nbgrader() -> None:
    if importlib.util.find_spec("nbgrader") is None:
        raise ModuleNotFoundError(
            "releasing and grading need nbgrader; in a copy of the repository, run "
            'pip install ".[coursework]"'
        )


def read_master(assignment: str) -> Any:
    import nbformat

    return nbformat.read(master_path(assignment), as_version=4)


def student_version(assignment: str) -> Any:
    from nbgrader import preprocessors

    notebook = read_master(assignment)
    for stage in (
        preprocessors.LockCells,
        preprocessors.ClearSolutions,
        preprocessors.ClearHiddenTests,
    ):
        notebook, _ = stage().preprocess(notebook, {})
    for cell in notebook.cells:
        cell.source = (
            _BLANK_IDENTITY if cell.id == f"{assignment}-identity" else cell.source.strip()
        )
    for stage in (preprocessors.ComputeChecksums, preprocessors.CheckCellMetadata):
        notebook, _ = stage().preprocess(notebook, {})
    return notebook

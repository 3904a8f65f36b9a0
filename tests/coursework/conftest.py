"""Students' notebooks, made from the released ones as a student would make them."""

import nbformat
import pytest

from ruinbook.coursework import release_assignments


@pytest.fixture(scope="session")
def notebooks(tmp_path_factory):
    folder = tmp_path_factory.mktemp("notebooks")
    release_assignments(folder / "released")
    release_assignments(folder / "masters", solutions=True)
    return folder


@pytest.fixture(scope="session")
def hand_in(notebooks):
    """Writes a submission. `edits` gives a cell new source, deletes it (None), or adds cells
    after it (a list); its keys are cell ids without the assignment's name."""

    def write(path, assignment="ruin", *, student=None, name="Ada", solved=True, edits=None):
        notebook = nbformat.read(notebooks / f"released/{assignment}.ipynb", 4)
        master = nbformat.read(notebooks / f"masters/{assignment}.ipynb", 4)
        identity = f"STUDENT_ID = {path.stem if student is None else student!r}"
        edits = {"identity": f"{identity}\nSTUDENT_NAME = {name!r}"} | (edits or {})
        cells = []
        for cell, model in zip(notebook.cells, master.cells, strict=True):
            if solved and cell.metadata.nbgrader.solution:
                cell.source = model.source
            edit = edits.pop(cell.id.removeprefix(f"{assignment}-"), [])
            if isinstance(edit, str):
                cell.source, edit = edit, []
            cells += [] if edit is None else [cell, *edit]
        assert not edits, "no such cells"
        notebook.cells = cells
        path.parent.mkdir(parents=True, exist_ok=True)
        nbformat.write(notebook, path)
        return path

    return write

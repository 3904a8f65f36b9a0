"""A wheel carries everything that the package reads."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).parents[2]


def test_a_wheel_runs_a_lone_chapter_outside_the_checkout(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    installed = tmp_path / "installed"
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(installed)
        shipped = set(archive.namelist())
    files = [p for p in ROOT.glob("ruinbook/**/*") if p.is_file() and "__pycache__" not in p.parts]
    assert {path.relative_to(ROOT).as_posix() for path in files} <= shipped

    shutil.copy(ROOT / "book/ruin/ramsay-usabel.ipynb", tmp_path)
    code = (
        "import json, ruinbook; print(ruinbook.__file__)\n"
        "for cell in json.load(open('ramsay-usabel.ipynb', encoding='utf-8'))['cells']:\n"
        "    if cell['cell_type'] == 'code': exec(''.join(cell['source']))"
    )
    environment = {"PYTHONPATH": str(installed), "MPLBACKEND": "Agg", "PYTHONUTF8": "1"}
    output = subprocess.check_output(
        [sys.executable, "-c", code], cwd=tmp_path, env=os.environ | environment, encoding="utf-8"
    )
    assert output.startswith(str(installed))
    assert "190 reproduced" in output

"""A downloaded chapter, run in a real JupyterLab."""

import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
from playwright.sync_api import expect

CHAPTER = Path(__file__).parents[2] / "book/ruin/steenackers.ipynb"


@pytest.fixture
def lab(tmp_path):
    shutil.copy(CHAPTER, tmp_path)
    settings = tmp_path / "settings/@jupyterlab/notebook-extension"
    settings.mkdir(parents=True)
    # By default only the cells in view are drawn.
    (settings / "tracker.jupyterlab-settings").write_text('{"windowingMode": "none"}')
    folders = {
        "JUPYTER_RUNTIME_DIR": "runtime",
        "JUPYTERLAB_SETTINGS_DIR": "settings",
        "JUPYTERLAB_WORKSPACES_DIR": "workspaces",
    }
    server = subprocess.Popen(
        [
            *(sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root"),
            *("--ip=127.0.0.1", "--port=0", "--expose-app-in-browser"),
            *("--LabApp.news_url=None", "--LabApp.extension_manager=readonly"),
            "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        ],
        cwd=tmp_path,
        env=os.environ | {name: str(tmp_path / folder) for name, folder in folders.items()},
    )
    try:
        for _ in range(600):
            if any(tmp_path.glob("runtime/jpserver-*-open.html")):
                break
            time.sleep(0.2)
        (announced,) = tmp_path.glob("runtime/jpserver-*.json")
        info = json.loads(announced.read_text())
        yield f"{info['url']}lab/tree/{CHAPTER.name}?token={info['token']}"
    finally:
        server.terminate()
        server.wait()


def test_theorems_exercises_and_computed_numbers_read_properly(lab, page):
    page.set_viewport_size({"width": 1280, "height": 900})
    page.goto(lab)
    page.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status == 'idle'"
    )
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    notebook = page.locator(".jp-Notebook")
    for text in ("The root is 0.261803.", "(The radius is at most 1)", "Solution to Exercise"):
        expect(notebook).to_contain_text(text, timeout=60_000)
    expect(notebook).to_contain_text("Corrections to formulas and claims: 1.", timeout=60_000)
    prose = " ".join(page.locator(".jp-MarkdownCell .myst").all_inner_texts())
    assert "Theorem 1" in prose
    assert not any(raw in prose for raw in ("{eval}", "prf:", "Unknown Directive", "$$"))
    assert page.locator(".katex-error").count() == 0

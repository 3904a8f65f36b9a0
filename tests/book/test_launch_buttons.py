"""Binder buttons name this repository and the right notebook, or do not appear."""

import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

ROOT = Path(__file__).parents[2]
public_url = runpy.run_path(ROOT / "book/_extensions/launch_buttons.py")["public_url"]


@pytest.mark.parametrize(
    ("remote", "url"),
    [
        ("https://github.com/example/ruinbook.git\n", "https://github.com/example/ruinbook"),
        ("git@github.com:example/ruin.book.git", "https://github.com/example/ruin.book"),
        ("https://user:secret@gitlab.com/example/ruinbook/", "https://gitlab.com/example/ruinbook"),
        ("ssh://git@git.example/example/ruinbook", None),
        ("../github.com/example/ruinbook", None),
        ("", None),
    ],
)
def test_only_a_public_remote_is_used(remote, url):
    assert public_url(remote) == url


@pytest.mark.parametrize("url", ["https://github.com/example/ruinbook", ""])
def test_the_button_in_a_built_page(tmp_path, url):
    shutil.copy(ROOT / "_config.yml", tmp_path)
    for folder in ("_static", "_extensions"):
        shutil.copytree(ROOT / "book" / folder, tmp_path / "book" / folder)
    shutil.copy(ROOT / "book/references.bib", tmp_path / "book")
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: book/page\n")
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    page = nbformat.v4.new_notebook(
        cells=[nbformat.v4.new_markdown_cell("# A page")], metadata={"kernelspec": kernel}
    )
    nbformat.write(page, tmp_path / "book/page.ipynb")
    built = subprocess.run(
        [Path(sys.executable).with_name("jupyter-book"), "build", tmp_path],
        env=os.environ | {"RUINBOOK_REPOSITORY_URL": url},
        capture_output=True,
        text=True,
        check=True,
    )
    html = (tmp_path / "_build/html/book/page.html").read_text(encoding="utf-8")
    launch = "https://mybinder.org/v2/gh/example/ruinbook/main?urlpath=lab/tree/book/page.ipynb"
    assert (launch in html, "mybinder.org" in html) == (bool(url), bool(url))
    # No page here judges the printed tables, which the build must notice.
    assert "ramsay-usabel-1997, Table 1: 95 printed numbers, 0 verdicts" in built.stderr

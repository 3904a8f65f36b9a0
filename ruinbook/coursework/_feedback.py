"""A student's feedback page, in nbgrader's template."""

import html
import re
from pathlib import Path
from typing import Any

import jinja2
import nbgrader
from nbconvert import HTMLExporter
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from nbconvert.preprocessors import CSSHTMLHeaderPreprocessor
from nbformat import NotebookNode, v4

from ruinbook.coursework._assignments import WRITTEN
from ruinbook.coursework._marks import Row, number

_FORMGRADER = Path(nbgrader.__file__).with_name("server_extensions") / "formgrader"
_INERT_OUTPUTS = {"text/plain", "image/png", "image/jpeg"}
_OUT_OF = 100


@jinja2.pass_context
def _markdown_without_html(context: Any, source: str) -> str:
    # The instructor opens these pages, so a student's HTML is shown and never run.
    pictures = context.get("cell", {}).get("attachments", {})
    source = re.sub(
        r"attachment:([^\s)]*)", lambda link: link[0] if link[1] in pictures else "#", source
    )
    renderer = IPythonRenderer(escape=True, attachments=pictures, exclude_anchor_links=True)
    return MarkdownWithMath(renderer=renderer).render(source)


class FeedbackWriter:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._exporter = HTMLExporter(
            template_name="feedback",
            extra_template_basedirs=[str(_FORMGRADER / "templates")],
            extra_template_paths=[str(_FORMGRADER / "static/node_modules/bootstrap/dist/css")],
            preprocessors=[CSSHTMLHeaderPreprocessor],
            filters={"markdown2html": _markdown_without_html},
        )

    def write(self, notebook: NotebookNode, row: Row) -> None:
        """`notebook` has been run, and its checks hold their scores."""
        written = {f"{row['assignment']}-{question}": question for question in WRITTEN}
        for cell in notebook.cells:
            if cell.id in written:
                cell.metadata.nbgrader.score = number(row[written[cell.id]])
            for output in cell.get("outputs", ()):
                if "data" in output:
                    output.data = {k: v for k, v in output.data.items() if k in _INERT_OUTPUTS}
                    output.metadata = {}
        heading = {
            "notebook": html.escape(f"{row['assignment']}: {row['student_id']}"),
            "score": number(row["total"]),
            "max_score": _OUT_OF,
            "late_penalty": 0,
        }
        try:
            page = self._render([_summary(row), *notebook.cells], heading)
        except Exception as error:  # One unshowable notebook must not stop the rest of the class.
            note = f"The notebook could not be shown ({type(error).__name__}). Open its file."
            page = self._render([_summary(row), v4.new_markdown_cell(note)], heading)
        name = re.sub(r'[\\/:*?"<>|%]', lambda c: f"%{ord(c[0]):02X}", row["student_id"])
        self._folder.mkdir(parents=True, exist_ok=True)
        (self._folder / f"{name}.html").write_text(page, encoding="utf-8", errors="replace")

    def _render(self, cells: list[NotebookNode], heading: dict[str, Any]) -> str:
        notebook = v4.new_notebook(cells=cells)
        return self._exporter.from_notebook_node(notebook, resources={"nbgrader": heading})[0]


def _summary(row: Row) -> NotebookNode:
    marks = {"Visible checks": row["visible"], "Hidden tests": row["hidden"]}
    for question in WRITTEN:
        waiting = question in row["to_mark"].split()
        marks[question.capitalize()] = "not marked yet" if waiting else row[question] or "0"
    marks |= {"Adjustment": row["adjustment"], "Total": row["total"]}
    lines = marks | {"Comment": row["comment"], "Flagged": row["flags"]}
    return v4.new_markdown_cell(
        "\n".join(f"- **{label}:** {text}" for label, text in lines.items() if text)
    )

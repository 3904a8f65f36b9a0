"""The scoreboard and the list of corrections, as Markdown."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from ruinbook.replication import _display, _printed
from ruinbook.replication._records import VERDICTS, Record, Remark


@dataclass(frozen=True)
class Chapter:
    """What one page of the book put through the ledger."""

    docname: str
    title: str
    records: list[Record]
    remarks: list[Remark]

    @property
    def link(self) -> str:
        # A paper's chapter is titled "Subject: Author (year)".
        return f"{{doc}}`{self.title.rpartition(': ')[2]} </{self.docname}>`"

    @property
    def corrections(self) -> list[Remark]:
        return [remark for remark in self.remarks if remark.verdict == "corrected"]


def totals(chapters: Sequence[Chapter]) -> str:
    records = [record for chapter in chapters for record in chapter.records]
    corrections = sum(len(chapter.corrections) for chapter in chapters)
    return (
        f"This build gave a verdict on **{len(records):,} printed numbers**: "
        f"{_display.totals(records)}. It also checked {corrections} corrections to formulas "
        "and claims."
    )


def scoreboard(chapters: Sequence[Chapter]) -> str:
    def row(label: str, members: Sequence[Chapter]) -> list[str]:
        counts = Counter(record.verdict for chapter in members for record in chapter.records)
        corrections = sum(len(chapter.corrections) for chapter in members)
        return [label, *(f"{counts[verdict]:,}" for verdict in VERDICTS), str(corrections)]

    rows = [row(chapter.link, [chapter]) for chapter in chapters]
    total = [f"**{text}**" for text in row("All chapters", chapters)]
    return _table(["Chapter", *map(str.capitalize, VERDICTS), "Corrections"], [*rows, total])


def corrections(chapter: Chapter) -> str:
    """One chapter's corrections and differences; empty if it has none."""
    blocks = [f"**{remark.exhibit}.** {remark.note}" for remark in chapter.corrections]
    grouped = defaultdict(list)
    for record in chapter.records:
        if record.verdict == "differs":
            grouped[record.exhibit, record.note].append(record)
    for (exhibit, note), records in grouped.items():
        rows = [[_literal(r.cell), r.printed, _display.computed_text(r)] for r in records]
        table = _table(["Number", "Printed", "Recomputed"], rows)
        if len(rows) > 6:
            table = f":::{{dropdown}} The {len(rows)} numbers\n{table}\n:::"
        blocks += [f"**{exhibit}.** {note}", table]
    return "\n\n".join(blocks)


def unavailable(chapters: Sequence[Chapter]) -> str:
    lines = []
    for chapter in chapters:
        findings: list[Record | Remark] = [*chapter.records, *chapter.remarks]
        gaps = dict.fromkeys((f.exhibit, f.note) for f in findings if f.verdict == "unavailable")
        lines += [f"- {chapter.link}, **{exhibit}.** {note}" for exhibit, note in gaps]
    return "\n".join(lines) or "Nothing."


def unjudged(chapters: Sequence[Chapter]) -> list[str]:
    """The printed exhibits whose numbers did not each get exactly one verdict."""
    seen = Counter((r.source, r.exhibit) for chapter in chapters for r in chapter.records)
    return [
        f"{source}, {name}: {len(exhibit.numbers)} printed numbers, {seen[source, name]} verdicts"
        for source in _printed.sources()
        for name, exhibit in _printed.exhibits(source).items()
        if seen[source, name] != len(exhibit.numbers)
    ]


def _literal(text: str) -> str:
    return "".join(f"\\{letter}" if letter in "\\|*_$<[`" else letter for letter in text)


def _table(header: list[str], rows: list[list[str]]) -> str:
    rule = [":--", *["--:"] * (len(header) - 1)]
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, rule, *rows])

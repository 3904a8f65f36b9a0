"""How verdicts look in a notebook."""

import html
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from decimal import Decimal

from ruinbook.replication._printed import Cell, Exhibit
from ruinbook.replication._records import VERDICTS, Record, Remark

# The build collects verdicts from this key of each output's metadata.
METADATA_KEY = "ruinbook"
_MARKS = dict(zip(VERDICTS, "✓≈≠–", strict=True))
# Translucent tints and inherited text colour suit light and dark pages alike.
_STYLE = """<style>
div.ledger{overflow-x:auto;max-width:100%}
div.ledger p{margin:.4em 0;font-size:.9em}
div.ledger table{border-collapse:collapse;font-size:.85em;font-variant-numeric:tabular-nums;
margin:0;width:auto;table-layout:auto}
div.ledger table th,div.ledger table td{padding:.2em .7em;text-align:right;line-height:1.3;
border-bottom:1px solid #8884}
div.ledger table td{white-space:nowrap}
div.ledger table tbody th{text-align:left;font-weight:normal}
div.ledger td.consistent{background:#0072b22e}
div.ledger td.differs{background:#d55e0040}
div.ledger td.unavailable{background:#8883}
div.ledger .mark{display:inline-block;width:1.2em;padding:0;background:none;color:inherit}
</style>"""


def totals(records: Iterable[Record]) -> str:
    """Such as '188 reproduced, 2 differ'."""
    counts = Counter(record.verdict for record in records)
    text = ", ".join(f"{counts[verdict]:,} {verdict}" for verdict in VERDICTS if counts[verdict])
    return text if counts["differs"] == 1 else text.replace("differs", "differ")


def computed_text(record: Record) -> str:
    """Our value, to one more place than the source prints."""
    if record.computed is None:
        return ""
    if record.computed.is_integer() and "." not in record.printed:
        return f"{record.computed:z.0f}"
    places = 1 - int(Decimal(record.printed).as_tuple().exponent)
    text = f"{record.computed:z.{places}f}"
    # A value that is small but not zero must not look like one.
    return f"{record.computed:.1e}" if float(text) == 0 and abs(record.computed) > 1e-12 else text


def show_exhibit(exhibit: Exhibit, records: dict[Cell, Record]) -> None:
    listed = len(exhibit.columns) == 1
    head = ["printed", "recomputed", "verdict"] if listed else exhibit.columns
    rows = [
        f'<tr><th scope="row">{html.escape(row)}</th>'
        + "".join(
            (_listed if listed else _stacked)(records.get((row, column)))
            for column in exhibit.columns
        )
        + "</tr>"
        for row in exhibit.rows
    ]
    present = [
        verdict for verdict in VERDICTS if any(r.verdict == verdict for r in records.values())
    ]
    legend = "; ".join(f"{_MARKS[verdict]} {verdict}" for verdict in present)
    key = "" if listed else f" Printed above, recomputed below ({legend})."
    title = f"<strong>{html.escape(exhibit.name)}.</strong> {html.escape(exhibit.caption)}"
    header = "".join(
        f'<th scope="col">{html.escape(text)}</th>' for text in [exhibit.corner, *head]
    )
    summary = totals(records.values())
    _publish(
        {
            "text/html": f'{_STYLE}<div class="ledger"><p>{title.rstrip(".")}.{key}</p><table>'
            f"<thead><tr>{header}</tr></thead><tbody>{''.join(rows)}</tbody></table>"
            f"<p>Verdicts: {summary}.</p></div>",
            "text/plain": f"{exhibit.name}: {summary}",
        },
        records=list(records.values()),
    )
    notes = _notes(records.values())
    if notes:
        show_text(notes)


def _stacked(record: Record | None) -> str:
    if record is None:
        return "<td></td>"
    hint = html.escape(record.note if record.verdict == "consistent" else record.verdict)
    return (
        f'<td class="{record.verdict}" title="{hint}">{record.printed}<span class="mark"></span>'
        f"<br><em>{computed_text(record)}</em>"
        f'<span class="mark">{_MARKS[record.verdict]}</span></td>'
    )


def _listed(record: Record | None) -> str:
    if record is None:
        return "<td></td>" * 3
    return (
        f"<td>{record.printed}</td><td><em>{computed_text(record)}</em></td>"
        f'<td class="{record.verdict}">{_MARKS[record.verdict]} {record.verdict}</td>'
    )


def _notes(records: Iterable[Record]) -> str:
    grouped = defaultdict(list)
    for record in records:
        if record.verdict in ("differs", "unavailable"):
            grouped[record.verdict, record.note].append(record.cell)
    return "\n".join(
        f"- **{verdict.capitalize()}** "
        f"({' / '.join(cells) if len(cells) <= 3 else f'{len(cells)} numbers'}). {note}"
        for (verdict, note), cells in grouped.items()
    )


def show_remark(remark: Remark) -> None:
    text = f"**{remark.exhibit} ({remark.verdict}).** {remark.note}"
    _publish({"text/markdown": text, "text/plain": text}, remarks=[remark])


def show_text(markdown: str) -> None:
    _publish({"text/markdown": markdown, "text/plain": markdown})


def _publish(
    bundle: dict[str, str], *, records: Sequence[Record] = (), remarks: Sequence[Remark] = ()
) -> None:
    from IPython.core.interactiveshell import InteractiveShell
    from IPython.display import display

    if not InteractiveShell.initialized():
        print(bundle["text/plain"])
        return
    found = {"records": [asdict(r) for r in records], "remarks": [asdict(r) for r in remarks]}
    display(bundle, raw=True, metadata={METADATA_KEY: found})

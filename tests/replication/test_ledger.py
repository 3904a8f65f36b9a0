"""Each verdict is given when it should be, and refused when it should not."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ruinbook.replication import Difference, Ledger, ReplicationError, _printed, read_records
from ruinbook.replication._records import write_records

RIGHT = [[0.02504, 1400.9], [-3.0, np.nan]]
WRONG = [[0.0262, 1400.9], [-3.0, np.nan]]


@pytest.fixture
def ledger(tmp_path, monkeypatch):
    (tmp_path / "invented").mkdir()
    (tmp_path / "invented" / "table.csv").write_text(
        "# Table 1: Invented\nu \\ t,0.10,b\n10,0.0250,1400\n20,-3.0,\n"
    )
    monkeypatch.setattr(_printed, "_ROOT", tmp_path)
    return Ledger("invented")


def declared(ours="0.0262", second_route=0.0262, **more):
    difference = Difference(ours, reason="Why.", second_route=second_route, route="a sum", **more)
    return {(10, 0.1): difference}


def test_numbers_are_matched_by_label_and_keep_their_digits(ledger):
    frame = pd.DataFrame(RIGHT, index=[10, 20], columns=[0.1, "b"])
    ledger.compare("Table 1", frame.iloc[::-1, ::-1])
    assert [(r.cell, r.printed, r.verdict) for r in ledger.records] == [
        ("u = 10; t = 0.10", "0.0250", "reproduced"),
        ("u = 10; b", "1400", "reproduced"),
        ("u = 20; t = 0.10", "-3.0", "reproduced"),
    ]


@pytest.mark.parametrize(
    ("options", "verdict"),
    [
        ({"standard_errors": 0.0004}, "consistent"),
        ({"intervals": (0.024, 0.04)}, "consistent"),
        ({"differs": declared()}, "differs"),
        ({"differs": declared(second_route=0.0265, standard_error=1e-4)}, "differs"),
        ({"unavailable": {(10, 0.1): "Withheld."}}, "unavailable"),
    ],
)
def test_the_other_verdicts(ledger, options, verdict):
    ledger.compare("Table 1", WRONG, **options)
    assert [r.verdict for r in ledger.records] == [verdict, "reproduced", "reproduced"]
    assert ledger.records[0].note


@pytest.mark.parametrize(
    ("computed", "options", "message"),
    [
        ([[0.025101, 1400], [-3, 0]], {}, "no difference is declared"),
        ([[np.nan, 1400], [-3, 0]], {}, "is nan"),
        ({(10, 0.1): 0.025}, {}, "is nan"),
        (WRONG, {"standard_errors": 0.0003}, "no difference is declared"),
        (WRONG, {"standard_errors": np.inf}, "no difference is declared"),
        (WRONG, {"intervals": (0.026, 0.04)}, "no difference is declared"),
        (RIGHT, {"differs": declared()}, "stale: the number is reproduced"),
        (WRONG, {"differs": declared("0.0265", 0.0265)}, "stale: declared 0.0265"),
        (WRONG, {"differs": declared("0.03")}, "needs more digits"),
        (WRONG, {"differs": declared(second_route=0.025)}, "but a sum gives"),
    ],
)
def test_what_no_verdict_covers_raises(ledger, computed, options, message):
    with pytest.raises(ReplicationError, match=message):
        ledger.compare("Table 1", computed, **options)
    assert ledger.records == []


def test_a_count_that_is_off_by_one_is_a_mismatch(ledger):
    counts = [[0.025, 1401], [-3, np.nan]]
    with pytest.raises(ReplicationError, match="no difference is declared"):
        ledger.compare("Table 1", counts, exact=True)
    slip = Difference("1401", reason="Why.", second_route=1401, route="counting")
    ledger.compare("Table 1", counts, exact=True, differs={(10, "b"): slip})
    assert [r.verdict for r in ledger.records] == ["reproduced", "differs", "reproduced"]


def test_an_unconfirmed_correction_raises(ledger):
    with pytest.raises(ReplicationError, match="not confirmed"):
        ledger.correct("Equation (1)", "A sign.", confirmed=False)


def test_wrong_names_and_shapes_are_refused(ledger):
    with pytest.raises(ValueError, match="no printed exhibit 'Table 2'"):
        ledger.compare("Table 2", RIGHT)
    with pytest.raises(ValueError, match="has shape"):
        ledger.compare("Table 1", [1, 2, 3])
    with pytest.raises(ValueError, match="not among the printed labels"):
        ledger.compare("Table 1", {(30, "b"): 1})


def test_the_first_format_of_replication_json_opens_whole(tmp_path):
    stored = Path(__file__).with_name("replication-format-1.json")
    write_records(read_records(stored), tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == json.loads(stored.read_text())

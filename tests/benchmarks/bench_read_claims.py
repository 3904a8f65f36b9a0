"""A million rows through `read_claims`, beside pandas told every setting in advance."""

import io

import numpy as np
import openpyxl
import pandas as pd
from timing import best_time, report

import ruinbook as rb

ROWS = 1_000_000


def invented_claims():
    rng = np.random.default_rng(1)
    days = pd.to_timedelta(np.sort(rng.integers(0, 3650, ROWS)), unit="D")
    return pd.DataFrame(
        {
            "id": np.arange(ROWS),
            "date": pd.Timestamp("2015-01-01") + days,
            "amount": rng.lognormal(8, 1.5, ROWS).round(2),
        }
    )


def as_workbook(claims):
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.append(list(claims))
    for row in claims.itertuples(index=False):
        sheet.append(row)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def measure(what, content, peer, claims):
    found = rb.read_claims(io.BytesIO(content))
    assert (found["amount"] == claims["amount"]).all()
    assert (found["date"] == claims["date"]).all()
    ours = best_time(lambda: rb.read_claims(io.BytesIO(content)), repeats=1)
    theirs = best_time(lambda: peer(io.BytesIO(content)), repeats=1)
    report(f"read a million rows, {what}", f"{ours:.1f} s, {ours / theirs:.1f} times pandas")


def main():
    claims = invented_claims()
    plain = claims.to_csv(index=False).encode()
    measure("plain CSV", plain, lambda file: pd.read_csv(file, parse_dates=["date"]), claims)

    swap = str.maketrans(",.", ".,")
    written = claims.assign(amount=[f"{x:,.2f} €".translate(swap) for x in claims["amount"]])
    european = written.to_csv(index=False, sep=";", date_format="%d.%m.%Y").encode("cp1252")

    def pandas_european(file):
        table = pd.read_csv(file, sep=";", encoding="cp1252", parse_dates=["date"], dayfirst=True)
        return table["amount"].str.translate(str.maketrans(",", ".", ". €")).astype(float)

    measure("1.234,56 € in cp1252", european, pandas_european, claims)
    measure(
        "xlsx", as_workbook(claims), lambda file: pd.read_excel(file, engine="calamine"), claims
    )


if __name__ == "__main__":
    main()

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import ruinbook as rb
from ruinbook.data import load_raa
from ruinbook.reserving import to_cumulative, to_incremental

NAN = np.nan
SMALL = to_cumulative([[300, 500, 200, 100], [500, 700, 300], [400, 600], [500]]).to_numpy()


def random_triangle(seed, rows, columns):
    totals = np.random.default_rng(seed).gamma(2, size=(rows, columns)).cumsum(axis=1)
    return np.where(np.add.outer(range(rows), range(columns)) < rows, totals, NAN)


def test_raa_matches_python_chainladder():
    # chainladder 0.10.1, with sigma_interpolation="mack" and then with its default.
    run_off = rb.chain_ladder(load_raa())
    assert run_off.total_reserve == pytest.approx(52135.23, abs=0.005)
    assert run_off.total_standard_error == pytest.approx(26909.01115564, rel=1e-11)
    assert_allclose(
        run_off.standard_errors.loc[[1981, 1982, 1986, 1990]],
        [0, 206.2200594011151, 2001.8569309318539, 24566.287910989606],
        rtol=1e-12,
    )
    other = rb.chain_ladder(load_raa(), last_variance="log-linear")
    assert other.total_standard_error == pytest.approx(26880.74032989, rel=1e-11)


def test_small_triangle_by_hand():
    run_off = rb.chain_ladder(pd.DataFrame(SMALL, index=range(2006, 2010), columns=list("abcd")))
    assert run_off.factors.to_dict() == {"b": 2.5, "c": 1.25, "d": 1.1}
    assert run_off.cash_flow.to_dict() == pytest.approx({2010: 1150, 2011: 437.5, 2012: 156.25})
    assert run_off.to_frame().loc[2009].tolist()[:3] == pytest.approx([500, 1218.75, 1718.75])
    assert_allclose(run_off.completed.loc[2008], [400, 1000, 1250, 1375])


@given(st.integers(0, 10**6), st.integers(4, 9), st.integers(0, 3), st.sampled_from([1e-9, 1, 1e9]))
def test_errors_follow_macks_closed_formula_in_any_unit(seed, columns, extra_rows, unit):
    triangle = random_triangle(seed, columns + extra_rows, columns)
    plain, scaled = rb.chain_ladder(triangle), rb.chain_ladder(triangle * unit)
    full, future = plain.completed.to_numpy(), np.isnan(triangle[:, 1:])
    terms = (plain.sigmas / plain.factors).to_numpy() ** 2
    volumes = np.where(future, 0, full[:, :-1]).sum(axis=0)
    each = full[:, -1] ** 2 * (future * terms * (1 / full[:, :-1] + 1 / volumes)).sum(axis=1)
    younger = full[::-1, -1].cumsum()[::-1] - full[:, -1]
    total = each.sum() + 2 * (full[:, -1] * younger) @ (future @ (terms / volumes))
    assert_allclose(scaled.standard_errors / unit, np.sqrt(each), rtol=1e-9)
    assert scaled.total_standard_error / unit == pytest.approx(np.sqrt(total))
    assert scaled.cash_flow.sum() / unit == pytest.approx(plain.total_reserve)


def test_a_true_zero_is_not_a_missing_value():
    zero, missing = load_raa(), load_raa()
    zero.loc[1982, 1], missing.loc[1982, 1] = 0, NAN
    with pytest.warns(rb.ReliabilityWarning, match="grows from zero after origin 1982"):
        with_zero = rb.chain_ladder(zero)
    with pytest.warns(rb.ReliabilityWarning, match="missing its amount at origin 1982"):
        without = rb.chain_ladder(missing)
    others = zero.drop([1982, 1990]).sum()
    assert with_zero.factors[2] == pytest.approx((others[2] + 4285) / others[1])
    assert without.factors[2] == pytest.approx(others[2] / others[1])
    assert np.isfinite([with_zero.total_standard_error, without.total_standard_error]).all()


def test_an_origin_of_zeros_has_no_reserve_and_no_error():
    triangle = load_raa()
    triangle.loc[1990, 1] = 0
    run_off = rb.chain_ladder(triangle)
    assert run_off.to_frame().loc[1990].tolist() == [0, 0, 0, 0]
    assert run_off.total_standard_error == pytest.approx(10070.85484615)


@pytest.mark.parametrize("rule", ["mack", "log-linear"])
@pytest.mark.parametrize("inflation", [None, 0.07])
@pytest.mark.parametrize("idle", [2, 3, 9])
def test_no_late_development_gives_zero_error(rule, inflation, idle):
    payments = to_incremental(load_raa())
    payments.iloc[:, -idle:] *= 0
    run_off = rb.chain_ladder(to_cumulative(payments), inflation=inflation, last_variance=rule)
    assert (run_off.standard_errors.iloc[: idle + 1] == 0).all()
    assert (run_off.standard_errors.iloc[idle + 1 :] > 0).all()
    assert np.isfinite(run_off.total_standard_error)


def test_negative_increments_can_give_a_negative_reserve():
    run_off = rb.chain_ladder([[100, 120, 110, 99], [100, 130, 115], [100, 125], [100]])
    assert_allclose(run_off.factors, [1.25, 0.9, 0.9])
    assert_allclose(run_off.reserves, [0, -11.5, -23.75, 1.25])
    assert (run_off.standard_errors[1:] > 0).all()


@pytest.mark.parametrize(
    ("part", "reserve", "error", "first_year"),
    [
        (np.s_[:, :7], 42622.79302596, 25164.97305088, 1991),
        (np.s_[:9, :], 35795.78573221, 10070.85484615, 1991),
        (np.s_[::-1, :], 52135.22826121, 26909.01115564, 1991),
    ],
    ids=["more origins than ages", "no latest origin", "newest first"],
)
def test_other_shapes_match_python_chainladder(part, reserve, error, first_year):
    for triangle in load_raa().iloc[part], load_raa().to_numpy()[part]:
        run_off = rb.chain_ladder(triangle)
        assert (run_off.total_reserve, run_off.total_standard_error) == pytest.approx(
            (reserve, error)
        )
    labelled = rb.chain_ladder(load_raa().iloc[part]).cash_flow
    assert labelled.index[0] == first_year
    assert_allclose(labelled, run_off.cash_flow)


def test_without_its_latest_diagonal():
    raa = load_raa()
    run_off = rb.chain_ladder(raa.where(np.add.outer(raa.index, raa.columns) <= 1990))
    assert run_off.total_reserve == pytest.approx(66210.82609006)
    assert run_off.total_standard_error == pytest.approx(35491.22230942)
    assert run_off.cash_flow.index[0] == 1990


def test_an_empty_latest_origin_is_left_out_with_a_warning():
    triangle = load_raa()
    triangle.loc[1990] = NAN
    with pytest.warns(rb.ReliabilityWarning, match="origin 1990 has no amounts"):
        assert rb.chain_ladder(triangle).total_reserve == pytest.approx(35795.78573221)


@pytest.mark.parametrize(
    ("index", "first"),
    [
        (["2006", "2007", "2008", "2009"], 2010),
        (pd.period_range("2020Q1", periods=4, freq="Q"), pd.Period("2021Q1")),
        (pd.date_range("2006", periods=4, freq="YS"), pd.Period("2010")),
        ([202011, 202012, 202101, 202102], 1),
        (list("wxyz"), 1),
    ],
)
def test_calendar_labels(index, first):
    cash_flow = rb.chain_ladder(pd.DataFrame(SMALL, index=index)).cash_flow
    assert cash_flow.index[0] == first
    assert_allclose(cash_flow, [1150, 437.5, 156.25])


def test_a_skipped_origin_and_finer_development_keep_their_calendar():
    skipped = rb.chain_ladder(load_raa().drop(1985))
    steps = to_incremental(skipped.completed)
    assert skipped.cash_flow[1991] == pytest.approx(
        sum(steps.loc[year, 1992 - year] for year in steps.index[1:])
    )
    halves = rb.chain_ladder([[1, 2, 3, 4, 5, 6]] * 2 + [[1, 2, 3, 4], [1, 2]])
    assert halves.cash_flow.to_dict() == pytest.approx({1: 2, 2: 2, 3: 1, 4: 1})


def test_inflation_recovers_an_exact_model():
    rates = pd.Series([0.02, 0.2, -0.05, 0.1, 0.0, 0.3], index=range(2007, 2013))
    index = np.append(1, np.cumprod(1 + rates))
    calendar = np.add.outer(range(4), range(4))
    payments = np.outer([5, 9, 7, 8], [0.4, 0.3, 0.2, 0.1]) * index[calendar]
    triangle = to_cumulative(pd.DataFrame(payments, range(2006, 2010)).where(calendar < 4))
    for options in (
        {"inflation": rates},
        {"inflation": rates.tolist()},
        {"inflation": rates.loc[:2009].to_dict(), "future_inflation": [0.1, 0.0, 0.3]},
    ):
        run_off = rb.chain_ladder(triangle, **options)
        assert_allclose(run_off.completed, payments.cumsum(axis=1))
        assert_allclose(run_off.cash_flow, [payments[calendar == year].sum() for year in (4, 5, 6)])


def test_inflated_error_agrees_with_simulation_of_macks_model():
    triangle = 100 + random_triangle(3, 6, 6)
    run_off = rb.chain_ladder(triangle, inflation=0, future_inflation=0.4)
    rng, size, total = np.random.default_rng(1), 200_000, 0
    amounts = np.tile(run_off.latest, (size, 1))
    for step, (factor, sigma) in enumerate(zip(run_off.factors, run_off.sigmas, strict=True)):
        drawn = rng.normal(factor, sigma / np.sqrt(triangle[: 5 - step, step].sum()), (size, 1))
        now = amounts[:, 5 - step :]
        paid = rng.normal((drawn - 1) * now, sigma * np.sqrt(now))
        total = total + paid @ 1.4 ** np.arange(1, step + 2)
        now += paid
    assert run_off.total_standard_error == pytest.approx(total.std(), rel=4 / np.sqrt(2 * size))


@pytest.mark.parametrize(
    ("triangle", "message"),
    [
        (pd.DataFrame(SMALL).fillna(0), "must be NaN"),
        (pd.DataFrame(SMALL).ffill(axis=1), "must be NaN"),
        (load_raa().iloc[:9].fillna(0), "must be NaN"),
        (load_raa().iloc[:5].ffill(axis=1), "must be NaN"),
        (to_incremental(SMALL), "to_cumulative"),
        ([[-3, 8, 10, 11], [5, 12, 15], [4, 10], [5]], "negative at origin 0"),
        ([[0, 0, 0, 0], [5, 12, 15], [4, 10], [5]], "taken as 1"),
        ([[3, 8, 10, 11, 12], [5, 12, 15, 16], [4, 10], [5, 9], [4]], "stops short"),
        ([[3, 8, 10], [5, 12], [4]], "too small"),
        ([[3, 8], [5]], "errors are NaN"),
    ],
)
def test_doubtful_triangles_warn(triangle, message):
    with pytest.warns(rb.ReliabilityWarning) as caught:
        run_off = rb.chain_ladder(triangle)
    assert any(message in str(warning.message) for warning in caught)
    assert run_off.cash_flow.sum() == pytest.approx(run_off.total_reserve)


def test_percentages_given_as_rates_warn():
    with pytest.warns(rb.ReliabilityWarning, match="500%"):
        rb.chain_ladder(SMALL, inflation=5)


@pytest.mark.parametrize(
    ("triangle", "options", "message"),
    [
        ([1, 2, 3], {}, "must be a table"),
        ([[NAN]], {}, "no amounts"),
        ([[1, np.inf], [1]], {}, "infinite at origin 0, development 1"),
        (load_raa().reset_index(), {}, "holds years"),
        (load_raa().T, {}, "years for columns"),
        (load_raa().iloc[:, ::-1], {}, "rising order"),
        (load_raa().rename({1982: 1981}), {}, "1981 twice"),
        (np.ones((2001, 1)), {}, "limit"),
        (SMALL, {"future_inflation": 0.1}, "counted twice"),
        (SMALL, {"inflation": [0.1] * 3}, "6 rates"),
        (SMALL, {"inflation": -1}, "impossible"),
        (load_raa(), {"inflation": {1982: 0.1}}, "no rate for period 1983"),
        (SMALL, {"last_variance": "least"}, "one of"),
    ],
)
def test_bad_input_is_named(triangle, options, message):
    with pytest.raises(ValueError, match=message):
        rb.chain_ladder(triangle, **options)


@pytest.mark.filterwarnings("ignore::ruinbook.ReliabilityWarning")
def test_a_needed_factor_with_no_volume_is_refused():
    with pytest.raises(ValueError, match="no factor into development 1"):
        rb.chain_ladder([[0, 5, 6], [0, 4], [3]])


def test_input_is_left_alone_and_nullable_types_are_read():
    triangle = load_raa()
    reserve = rb.chain_ladder(triangle).total_reserve
    pd.testing.assert_frame_equal(triangle, load_raa())
    assert rb.chain_ladder(triangle.astype("Int64")).total_reserve == reserve


def test_a_transposed_triangle_with_no_labels_is_noticed():
    totals = load_raa().to_numpy()
    with pytest.warns(rb.ReliabilityWarning, match="transpose"):
        rb.chain_ladder(totals.T)
    assert rb.chain_ladder(totals).total_reserve == pytest.approx(52135.23, abs=0.005)


@pytest.mark.filterwarnings("error")
def test_a_growing_book_that_releases_reserves_is_not_taken_for_transposed():
    totals = np.outer(1.2 ** np.arange(8), 0.95 ** np.arange(8))
    run_off = rb.chain_ladder(np.where(np.add.outer(range(8), range(8)) < 8, totals, NAN))
    assert_allclose(run_off.factors, 0.95)

"""Held reports keep their deaths, backlogs are set aside, and clean series are left alone."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from scipy.interpolate import make_smoothing_spline

from covjags import read
from covjags.inputs.series import Treatment
from covjags.reporting import backlogs
from covjags.reporting.backlogs import learn_treatment
from covjags.reporting.treatment import treat
from helpers import ENGLAND, daily

DAYS = np.arange(112)  # from a Monday
WAVE = 1 / (np.exp(-0.15 * (DAYS - 35)) + np.exp(0.04 * (DAYS - 35)))
WEEKDAYS = np.resize([0.6, 1.4, 1.3, 1.2, 1.1, 0.9, 0.5], len(DAYS))


def noisy(means, rng, k=50):
    return rng.poisson(means * rng.gamma(k, 1 / k, len(means))).astype(float)


def weekly(counts):
    return replace(daily(counts), step=7, spans=np.full(len(counts), 7))


def rows(series):
    """Return the rows that are found to be held, and those that are set aside."""
    learnt = learn_treatment(series).treatment
    both = learnt.held, learnt.backlogs
    return tuple([(day - series.start).days // series.step for day in days] for days in both)


def hold(counts, days):
    for day in days:
        counts[day + 1] += counts[day]
        counts[day] = 0
    return counts


def test_a_report_is_foretold_by_the_smoothing_spline_through_the_others(rng):
    times, logs, errors = np.sort(rng.uniform(0, 60, 12)), rng.normal(size=12), np.full(12, 0.1)
    mean, _ = backlogs._spline(times, logs, errors, at := times[[4]], np.array([4]))
    others = (np.delete(each, 4) for each in (times, logs, 1 / errors))
    assert mean == pytest.approx(make_smoothing_spline(*others, backlogs.BEND**-2)(at), abs=1e-4)


def test_the_example_is_left_as_it_is():
    series = read(ENGLAND)
    assert learn_treatment(series) is series


def test_few_clean_series_are_changed(rng):
    """The rate is about 1%, at which over 6 of 160 has a probability of 0.001."""
    changed = 0
    for height in np.tile([3, 20, 200, 3000], 10):
        means = (height * WAVE)[: 7 * rng.integers(7, 17)]
        kinds = (
            daily(rng.poisson(means)),
            daily(noisy(means * WEEKDAYS[: len(means)], rng, 20)),
            weekly(rng.poisson(means.reshape(-1, 7).sum(axis=1))),
            weekly(noisy(means.reshape(-1, 7).sum(axis=1), rng, 20)),
        )
        changed += sum(learn_treatment(series) is not series for series in kinds)
    assert changed <= 6


@pytest.mark.parametrize("start", [[0, 0, 0, 0, 0, 46], [1, 1, 0, 3, 172], [0, 0, 0, 0, 1, 90]])
def test_the_quiet_weeks_before_a_steep_start_were_not_held(start):
    counts = np.array([*start, 630, 1178, 1341, 911, 580, 308, 154, 67], dtype=float)
    assert rows(weekly(counts)) == ([], [])


def test_a_file_may_open_with_held_days(rng):
    assert rows(daily(hold(noisy(500 * WAVE[30:], rng), [0, 1, 2]))) == ([0, 1, 2], [])


@pytest.mark.parametrize("days", [[40], [111], [109], [103, 104, 105], [30, 70]])
def test_a_backlog_is_set_aside_wherever_it_is(rng, days):
    counts = noisy(500 * WAVE * WEEKDAYS, rng)
    counts[days] += np.round(2500 * WAVE[days])
    assert rows(daily(counts)) == ([], days)


def test_a_backlog_is_found_among_weeks(rng):
    counts = rng.poisson(300 * WAVE).reshape(-1, 7).sum(axis=1)
    counts[9] *= 4
    assert rows(weekly(counts)) == ([], [9])


@pytest.mark.parametrize("days", [[50], [50, 51, 52], list(range(40, 60)), [108, 109, 110]])
def test_held_days_keep_their_deaths(rng, days):
    series = daily(hold(noisy(500 * WAVE, rng), days))
    assert rows(series) == (days, [])
    assert learn_treatment(series).total == series.total


def test_a_trickle_and_a_catching_up_over_two_days_are_one_report(rng):
    counts = rng.poisson(np.full(60, 200.0)).astype(float)
    counts[30:35] = 12, 0, 20, 500, 470
    assert rows(daily(counts)) == ([30, 31, 32, 33], [])


def test_zeros_that_are_never_made_up_for_are_not_fitted(rng):
    counts = noisy(500 * WAVE, rng)
    counts[50:56] = 0
    assert np.isnan(learn_treatment(daily(counts)).counts[50:56]).all()


@pytest.mark.parametrize("written", [0, np.nan])
def test_a_publisher_that_never_reports_at_weekends_is_recognised_in_small_counts(rng, written):
    weekends = np.flatnonzero(DAYS % 7 >= 5)[:-2]
    counts = hold(rng.poisson(np.full(110, 3.0)).astype(float), weekends)
    counts[weekends] = written
    held, aside = rows(daily(counts))
    assert set(weekends) <= set(held)
    assert not aside


def test_closing_zeros_are_held_only_if_that_is_the_habit(rng):
    counts = noisy(500 * WAVE, rng)
    counts[-2:] = 0
    assert rows(daily(counts)) == ([], [])
    series = learn_treatment(daily(hold(counts, np.flatnonzero(DAYS % 7 >= 5)[:-2])))
    assert (series.days_dropped, series.reference_date) == (2, daily(counts).reference_date)


def test_what_the_user_gave_holds(rng):
    counts = hold(noisy(500 * WAVE, rng), [50, 70])
    counts[50] = np.nan
    assert rows(daily(counts))[0] == [50, 70]
    given = Treatment(gaps="missing", exclude=(date(2020, 5, 11),))
    assert rows(treat(daily(counts), given))[0] == []


@pytest.mark.parametrize(
    ("state", "day"), [("New Jersey", date(2020, 6, 25)), ("New York", date(2020, 6, 30))]
)
def test_the_backlogs_that_two_states_announced(real_data, state, day):
    series = read(real_data / "nyt_us-states.csv", where={"state": state}, to_date="2020-07-31")
    learnt = learn_treatment(series).treatment
    assert day in learnt.backlogs
    assert len(learnt.backlogs) <= 4


@pytest.mark.parametrize("country", ["Sweden", "Spain"])
def test_the_batches_of_two_countries_lose_no_deaths(real_data, country):
    winter = {"from_date": "2020-11-01", "to_date": "2021-03-31"}
    series = read(real_data / "jhu_deaths_global.csv", where={"Country/Region": country}, **winter)
    treated = learn_treatment(series)
    assert treated.total == series.total
    assert (treated.counts == 0).sum() <= 2 < 40 < (series.counts == 0).sum()

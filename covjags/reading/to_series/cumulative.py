"""Whether counts are running totals, and the daily counts within those that are."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from covjags.reading import words
from covjags.reading.settings import Reading
from covjags.reading.to_series.tally import Tally
from covjags.support.arrays import Flags, Floats, true_runs
from covjags.support.errors import InputError
from covjags.support.text import quoted

FEW = 10  # so few daily counts often rise by chance
LONG = 42  # an epidemic's daily counts do not rise without a fall for this long, and then slow

_ASK = "Give `--cumulative` if they are running totals, or `--daily` if each is a count of its own"


def judge_running(values: Floats) -> str:
    """Return "cumulative", "daily", "rising" (it could be either) or "flat" (it hardly moves)."""
    steps = np.diff(values)
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if len(values) < 3 or values.max() <= 0:
        return "daily"
    # Daily counts are noisy, so they fall often unless they grow fast. Running totals fall only
    # when they are corrected.
    trend = np.convolve(steps, np.ones(7) / 7)[3 : len(steps) + 3]
    level = np.maximum(values[1:], 0)
    expected = ndtr(-(trend + 0.5) / np.sqrt(2 * level + 1e-9))[level > 0].sum()
    too_steady = expected >= 5 and falls <= 0.15 * expected
    highest = np.maximum.accumulate(values)
    holds = (highest - values).sum() <= 0.05 * highest.sum()
    seldom = rises >= FEW and falls <= rises / 10  # however far: revisions can be large
    if not (seldom or (holds and (too_steady or falls <= rises / 10 + len(values) / 100))):
        return "flat" if too_steady else "daily"
    if rises < 5 and (values[0] > 0 or not too_steady):
        return "flat" if too_steady or (rises and not falls) else "daily"
    slowed = len(values) >= LONG and steps[-7:].mean() < 0.7 * trend.max()
    return "cumulative" if too_steady or slowed else "rising"


def recognise_running(tally: Tally, values: Floats, name: str, running: bool) -> Tally:
    """Decide from their name and `values` whether the counts are cumulative, and say so.

    `running` says that the whole table looks cumulative, whatever these values do.
    """
    found = "cumulative" if running else judge_running(values)
    if found != "cumulative" and (dropouts := _dropouts(values)).any():
        reported = values[~dropouts]
        rises = np.count_nonzero(np.diff(reported) > 0)
        if rises >= FEW and judge_running(reported) == "cumulative":
            found = "cumulative"
    subject = f"the counts in {quoted(name)}" if name else "the counts"
    totals = replace(tally, cumulative=True)
    if words.CUMULATIVE.within(name):
        falls = np.count_nonzero(np.diff(values, prepend=0) < 0)
        if found == "daily" and len(values) >= FEW and falls > 0.2 * len(values):
            raise InputError(f"{tally.file}: despite the name, {subject} often fall. {_ASK}.")
        return totals.noting(f"By their name, {subject} are cumulative, so they were differenced.")
    if words.says_new(name):
        if found == "cumulative":
            raise InputError(f"{tally.file}: despite the name, {subject} hardly ever fall. {_ASK}.")
        return tally
    summed = words.SUMMED.within(name)  # "Total deaths" may be each day's, over all places
    climbs = found == "rising" or (found == "flat" and not summed and values[0] < values[-1])
    if climbs and _could_be_fitted(tally, values):
        raise InputError(
            f"{tally.file}: {subject} keep rising, as both running totals and an epidemic's "
            f"first weeks do. {_ASK}, or put 'cumulative' or 'daily' in their name."
        )
    if found == "cumulative" or (found != "daily" and summed):
        return totals.noting(
            f"{subject[0].upper()}{subject[1:]} hardly ever fall, so they were taken as "
            "cumulative and differenced. If they are not, give `--daily`.",
            warning=found == "rising",
        )
    text = f"Took {subject} as they stand, though they hardly ever fall. {_ASK}."
    return tally.noting(text, warning=True) if found != "daily" else tally


def differenced(tally: Tally, reading: Reading) -> Tally:
    """Return the rise since each previous total, with the days that it covers."""
    tally = _without_dropouts(tally, reading)
    known = np.flatnonzero(np.isfinite(tally.counts))
    opening, opened = tally.counts[known[0]], tally.when[known[0]]
    counts, spans = tally.counts.copy(), tally.spans.copy()
    counts[known[1:]] = np.diff(tally.counts[known])
    spans[known[1:]] = np.diff(tally.when[known])
    tally = replace(tally, counts=counts, spans=spans)
    if opening == 0:
        return tally
    if reading.keeps(opened):
        tally = tally.noting(
            f"The total is already {opening:,.0f} on {tally.named(opened)}. That is not one "
            f"{tally.period}'s count, so the series begins after it."
        )
    return replace(tally.only(tally.when > opened), preceded=True)


def _could_be_fitted(tally: Tally, values: Floats) -> bool:
    """`fit` refuses fewer reports, days or deaths, whichever way they are read."""
    return bool(len(values) >= 5 and np.ptp(tally.when) + 1 >= FEW and values.sum() >= FEW)


def _dropouts(totals: Floats) -> Flags:
    """Mark the zeros after which a running total carries on from where it was."""
    marked = np.zeros(len(totals), dtype=bool)
    for first, end in true_runs(totals == 0):
        if first > 0 and end < len(totals):
            marked[first:end] = FEW <= totals[first - 1] <= totals[end]
    return marked


def _without_dropouts(tally: Tally, reading: Reading) -> Tally:
    known = np.flatnonzero(np.isfinite(tally.counts))
    rows = known[_dropouts(tally.counts[known])]
    counts = tally.counts.copy()
    counts[rows] = np.nan
    tally = replace(tally, counts=counts)
    when = tally.when[rows][reading.keeps(tally.when[rows])]
    if not len(when):
        return tally
    text = "The total drops to zero and then carries on, so it was taken as blank on"
    return tally.noting(f"{text} {tally.stretches(when)}.", warning=True)

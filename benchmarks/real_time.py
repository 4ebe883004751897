"""Fits that see only what was known on a date, shared by the nowcast and forecast studies."""

import os
import sys
from datetime import date, timedelta
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import covjags
from forecast_origins import WINDOW
from forecast_scores import LEVELS

RELEASES = "nhs_england_releases_2020.csv"
# Every sixth day, which visits each weekday. The file's last release is a month after the last.
AS_OF = [date(2020, 4, 12) + timedelta(6 * n) for n in range(39)]
HORIZON = 4
SAMPLING = {"jobs": 1}


def real_file(name):
    if not os.environ.get("COVJAGS_REAL_DATA"):
        print("Skipped: COVJAGS_REAL_DATA is not set.")
        sys.exit()
    return Path(os.environ["COVJAGS_REAL_DATA"]) / name


def as_pandas(series):
    return pd.Series(series.counts, pd.DatetimeIndex(series.dates), name="deaths")


def released(day):
    """Return NHS England's figures as they stood on a day, with their earlier releases."""
    first = day - timedelta(WINDOW)
    return covjags.read(real_file(RELEASES), releases="release", as_of=day, from_date=first)


@cache
def last_release():
    return as_pandas(covjags.read(real_file(RELEASES), releases="release"))


def week_to(deaths, day):
    return float(deaths[pd.Timestamp(day - timedelta(6)) : pd.Timestamp(day)].sum())


def outlook(series, seed, sampling):
    """Fit with --auto, and keep what the studies score."""
    return scored(covjags.fit(series, auto=True, seed=seed, **sampling), seed)


def scored(run, seed):
    forecast = covjags.forecast(run, horizon=HORIZON, seed=seed)
    shown = run.timeline.shown
    return {
        "date": forecast.reference_date,
        "quantiles": forecast.quantiles()["value"].to_numpy().reshape(-1, len(LEVELS)),
        "last_shown": forecast.last_shown,
        "incidence": np.quantile(run.draws("incidence")[:, shown][:, -1], [0.025, 0.5, 0.975]),
        "converged": run.converged,
        "fits_data": run.fits_data,
    }


def release_tasks():
    """Return a task for each release. In a week with none, two dates lead to the same one."""
    tasks = {}
    for seed, series in enumerate(map(released, AS_OF)):
        tasks.setdefault(series.reference_date, (series, seed, SAMPLING))
    return list(tasks.values())


def verdicts(outlooks):
    converged, fit = (sum(each[name] for each in outlooks) for name in ("converged", "fits_data"))
    return f"Of {len(outlooks)}, {converged} converged and {fit} passed the fit checks."

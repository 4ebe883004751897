"""How often the bootstrap of `deconv` holds the truth, on deaths simulated from known curves.

It takes about half a minute.
"""

from datetime import date, timedelta

import numpy as np

from covjags import deconv_series
from covjags.inputs.delay import named_delay
from covjags.inputs.series import Series
from sizes import sized
from studies import conclude
from true_curves import LEAST_COVERAGE

SERIES = sized(50, 1)
START, DAYS, TOP = date(2020, 1, 1), 220, 80
WAVES = [(1_500, 7), (500, 15), (25, 10), (600, 4)]  # a bell-shaped curve's height, and sd in days
SMOOTH = 7  # the least sd at which the band should hold: the delay blurs a sharper wave


def trial(truth, rng):
    delay = named_delay("isaric-short")
    counts = rng.poisson(delay.convolve(truth)).astype(float)
    series = Series(counts=counts, spans=np.ones(DAYS, dtype=int), start=START)
    result = deconv_series(series, delay=delay, seed=int(rng.integers(2**32)))
    lower, upper = result.band[:, result.search.days >= 1][:, :DAYS]
    covered = ((lower <= truth) & (truth <= upper))[truth > truth.max() / 10].mean()
    peak, true_day = result.peak, START + timedelta(TOP)
    if not peak:
        return covered, False, np.nan, np.nan
    return covered, True, peak.earliest <= true_day <= peak.latest, abs((peak.day - true_day).days)


def main():
    rng = np.random.default_rng(2020)
    print("height  sd  days in band  peak found  peak in interval  mean error of its date")
    failures = []
    for height, sd in sized(WAVES, WAVES[2:3]):
        truth = height * np.exp(-0.5 * ((np.arange(DAYS) - TOP) / sd) ** 2)
        band, found, held, error = np.nanmean([trial(truth, rng) for _ in range(SERIES)], axis=0)
        print(f"{height:6}{sd:4}{band:14.0%}{found:12.0%}{held:18.0%}{error:19.1f} days")
        if sd >= SMOOTH and band < LEAST_COVERAGE:
            failures.append(f"The band held {band:.0%} of days of the wave of height {height}.")
    conclude(failures)


if __name__ == "__main__":
    main()

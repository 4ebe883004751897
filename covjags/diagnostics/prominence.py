"""Which tops of an uncertain curve stand out from its noise."""

import numpy as np

from covjags.support.arrays import Floats

MIN_PROMINENCE = 1.5  # of a wave, in standard deviations of log incidence
ONE_SD = (0.1587, 0.5, 0.8413)  # quantiles


def find_tops(spread: Floats, least: float = MIN_PROMINENCE) -> list[int]:
    """Return the days of the prominent tops. `spread` has each day's ONE_SD of log incidence."""
    median = spread[1]
    maxima = 1 + np.flatnonzero((median[:-2] < median[1:-1]) & (median[1:-1] >= median[2:]))
    return [top for top in maxima.tolist() if _is_prominent(top, spread, least)]


def _is_prominent(top: int, spread: Floats, least: float) -> bool:
    """A top's base on each side is the lowest day before the curve climbs higher, or ends.

    Only the doubt that would level the wave counts: how low its top may be, and how high a base.
    Where incidence all but vanishes even that is vast, so a clear fall to any day on each side
    will do as well.
    """
    low, median, high = spread
    left = np.flatnonzero(median[:top] >= median[top]).max(initial=0)  # of equal tops, the first
    right = top + np.flatnonzero(median[top:] > median[top]).min(initial=len(median) - top)
    bases = left + median[left:top].argmin(), top + median[top:right].argmin()
    base = max(bases, key=lambda day: median[day])
    lower = median[top] - median > least * np.hypot(median[top] - low[top], high - median)
    return bool(lower[base] or (lower[left:top].any() and lower[top:right].any()))

"""A second series in words."""

from covjags.results.signal import SignalSummary
from covjags.runs.run import Run
from covjags.support.text import long_date
from covjags.wording.numbers import amount


def on_signal(run: Run, signal: SignalSummary | None) -> list[str]:
    """State the signal's lead over the deaths, and how its ratio to them changed."""
    if signal is None:
        return []
    lead, change = signal.lead_days, signal.ratio_change
    verdict = "a rise" if change.lower > 1 else "a fall" if change.upper < 1 else "no clear change"
    cause = ", as from a change in severity, in who is infected or in how they are counted"
    unit = f" {signal.counts} for each {run.noun.infection}"
    return [
        f"{signal.counts.capitalize()} lead {run.noun} by {lead.median:.0f} days "
        f"({lead.lower:.0f} to {lead.upper:.0f}).",
        f"There were {amount(signal.ratio_first, unit)} on {long_date(signal.first)}, and "
        f"{amount(signal.ratio_last)} on {long_date(signal.last)}: "
        f"{verdict}{cause * (change.lower > 1 or change.upper < 1)}.",
    ]

"""Whole fits against release b1c4618, against the default fit, and of the slow shapes."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

from timing import ENGLAND, PANDEMIC, ROOT, real_file, target, timed_fit

RELEASE = "b1c4618"
# How many seeds a fit takes in alternation with the release. The other fits take one.
PAIRS = {"England": 11, "1,006 days": 3}
BOTH = ("--delay", "covid", "--smoothness", "adaptive")


def cases(folder):
    """Return the arguments of each fit, by name."""
    deaths = pd.read_csv(ENGLAND, parse_dates=["date"], index_col="date")["deaths"][:98]
    deaths.rolling(14).sum()[13::14].astype(int).to_csv(folder / "fortnights.csv")
    found = {
        "England": [ENGLAND],
        "England, both flags": [ENGLAND, *BOTH],
        "England, both flags, JAGS": [ENGLAND, *BOTH, "--engine", "jags"],
        "A plateau": [ROOT / "benchmarks" / "plateau.csv"],
        "England from 24 April": [ENGLAND, "--from", "2020-04-24"],
        "England in fortnights": ["fortnights.csv", "--gaps", "batched"],
    }
    if path := real_file("uk_dashboard_england_userjoined_2022-12.csv"):
        found |= {
            "1,006 days": [path, *PANDEMIC],
            "1,006 days, both flags": [path, *PANDEMIC, *BOTH],
        }
    return found


def main(folder):
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder / RELEASE, filter="data")
    subprocess.run([sys.executable, "-m", "compileall", "-q", folder / RELEASE], check=True)
    timed_fit(ENGLAND, "--engine", "nuts", "--iterations", 10, folder=folder)  # which compiles
    costs = {}
    for seed in range(1, max(PAIRS.values()) + 1):
        for name, arguments in cases(folder).items():
            if seed > PAIRS.get(name, 1):
                continue
            sources = {name: ROOT}
            if name in PAIRS:
                sources[f"{name}, {RELEASE}"] = folder / RELEASE
            for label, source in sources.items():
                with mock.patch.dict(os.environ, PYTHONPATH=str(source)):
                    cost = timed_fit(*arguments, "--seed", seed, folder=folder)
                costs.setdefault(label, []).append(cost)
                verdict = cost.stdout.partition(";")[0]
                print(
                    f"  {label:<28}{cost.seconds:6.1f} s{cost.megabytes:6.0f} MB  {verdict}",
                    flush=True,
                )

    def ratio(one, other, **bound):
        """Compare runs of the same round, since a machine's speed drifts."""
        rounds = zip(costs[one], costs[other], strict=False)
        median = np.median([first.seconds / second.seconds for first, second in rounds])
        return target(f"{one}, over {other}", median, **bound)

    met = [
        all(cost.status == 0 for each in costs.values() for cost in each),
        ratio(f"England, {RELEASE}", "England", least=1),
        *(ratio(name, "England", most=2.5) for name in costs if name.startswith("England, both")),
        ratio("A plateau", "England", most=8),
        ratio("England from 24 April", "England", most=8),
        ratio("England in fortnights", "England", most=8),
    ]
    if "1,006 days" in costs:
        memory = max(cost.megabytes for cost in costs["1,006 days, both flags"])
        met += [
            ratio(f"1,006 days, {RELEASE}", "1,006 days", least=1.5),
            ratio("1,006 days, both flags", "1,006 days", most=3),
            target("1,006 days, both flags: peak memory, MB", memory, most=2000),
        ]
    return all(met)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not main(Path(scratch)))

"""The NUTS engine. The only module that imports nutpie."""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import nutpie
from nutpie.compiled_pyfunc import from_pyfunc

from covjags.diagnostics.convergence import MAX_DIVERGENT_SHARE
from covjags.model.density import Data, Point
from covjags.model.problem import Problem
from covjags.sampling.compiled import compiled_sampling, for_numba
from covjags.sampling.engine import Batch, Draws, Output
from covjags.sampling.mode import Mode
from covjags.sampling.whitening import Whitening, whiten
from covjags.support.arrays import Floats
from covjags.support.errors import CovjagsError, Note
from covjags.support.workers import Tick

# Each target acceptance in turn, and the share of divergent draws that sends it to the next.
LADDER = {0.88: MAX_DIVERGENT_SHARE / 2, 0.95: MAX_DIVERGENT_SHARE, 0.99: 1.0}
MOST_ITERATIONS = 20_000
MOST_WORK = 600_000_000  # gradients a chain, times days
MOST_DOUBLINGS = 8
LONGEST_STEP = 0.7  # on a near-normal, longer steps only flip a draw's sign, and its size sticks


@dataclass(frozen=True, eq=False)
class Nuts:
    """Samples the exact posterior, and answers divergences with a higher target acceptance."""

    problem: Problem
    data: Data
    frame: Whitening
    target_accept: float = min(LADDER)

    burn_in = 80
    least_burn_in = 10  # in which nutpie finds a step size

    @classmethod
    def around(cls, mode: Mode) -> "Nuts":
        return cls(mode.problem, for_numba(mode.problem.data), for_numba(whiten(mode)))

    @property
    def first_batch(self) -> int:
        """The worst of many days' R-hats takes longer to pass, and each failed check costs time."""
        return 500 if self.problem.days < 250 else 900

    @property
    def nearly_normal(self) -> bool:
        """Whether to use the integrator that is exact for a normal, and so takes longer steps."""
        return self.target_accept == min(LADDER)

    def load(self, announce: Callable[[Note], None]) -> None:
        compiled_sampling(self.data, self.frame, announce)

    def cap(self, output: Output) -> int:
        days = max(self.problem.days, 300)  # below that, a gradient costs little less
        return min(MOST_ITERATIONS, int(MOST_WORK / days / output.draws["n_steps"].mean()))

    def retune(self, iterations: int) -> int:
        return min(max(self.burn_in // 2, iterations // 8), 300)

    def advance(self, batch: Batch, tick: Tick) -> tuple[Output, Any]:
        density, locate = compiled_sampling(self.data, self.frame)
        size = self.frame.size
        # nutpie takes its first scales from the gradient at the start, and at ±1 they are right.
        positions, statistics = _sample(
            partial(density, self.data, self.frame),
            batch.rng.choice(np.array([-1.0, 1.0]), size) if batch.start is None else batch.start,
            tick,
            draws=batch.iterations,
            tune=batch.burn_in,
            seed=int(batch.rng.integers(2**63)),
            target_accept=self.target_accept,
            maxdepth=MOST_DOUBLINGS,
            max_step_size=LONGEST_STEP,
            exact_normal_trajectory=self.nearly_normal,
        )
        points = [locate(self.frame, position)[0] for position in positions[:: batch.thin]]
        draws = self.problem.parameters(Point(*map(np.array, zip(*points, strict=True))))
        draws |= {name: values[:: batch.thin] for name, values in statistics.items()}
        events = Counter(iterations=len(positions), divergences=int(statistics["diverging"].sum()))
        return Output(draws, events), positions[-1]

    def measure(self, output: Output) -> dict[str, Any]:
        return {
            "divergences": output.events["divergences"],
            "divergent_share": output.events["divergences"] / output.events["iterations"],
            "target_accept": self.target_accept,
        }

    def tightened(self, output: Output, afresh: bool) -> "Nuts | None":
        if self.measure(output)["divergent_share"] <= LADDER[self.target_accept]:
            return None
        return replace(self, target_accept=min(t for t in LADDER if t > self.target_accept))


def _sample(
    density: Callable[[Floats], tuple[float, Floats]], start: Floats, tick: Tick, **settings: Any
) -> tuple[list[Floats], Draws]:
    """Run one chain, which nutpie does in a thread of its own. Return what follows the tuning."""
    positions: list[Floats] = []

    def record(position: Floats) -> Draws:
        positions.append(position.copy())
        return {}

    model = from_pyfunc(
        len(start),
        lambda: density,
        lambda *_: record,
        expanded_dtypes=[],
        expanded_shapes=[],
        expanded_names=[],
        make_initial_point_fn=lambda _: start,
    )
    sampler = nutpie.sample(
        model,
        chains=1,
        cores=1,
        progress_bar=False,
        blocking=False,
        return_raw_trace=True,  # labelling it would take a tenth of a short chain's time
        **settings,
    )
    trace, reported = None, 0
    try:
        while trace is None:
            with suppress(TimeoutError):
                trace = sampler.wait(timeout=0.2)
            news = len(positions) - reported
            reported += news
            tick(news)
    except KeyboardInterrupt:
        sampler.cancel()
        raise
    except RuntimeError as error:
        reason = " ".join(str(error).split())
        raise CovjagsError(f"NUTS failed: {reason}. Try another `--seed`.") from None
    _, (table,) = trace.get_arrow_trace()
    tune, names = settings["tune"], ("diverging", "energy", "n_steps")
    return positions[tune:], {name: np.array(table[name].to_pylist()[tune:]) for name in names}

#!/usr/bin/env python3
"""Times single calls, POT's own loops and the pairing of a flow-matching step, beside POT.

    pip install . torch -r bench/requirements.txt
    python3 bench/drop_in.py

Prints a Markdown table. The two sides take turns, and each keeps its best time.
"""

import math
import time
from collections.abc import Callable, Iterator
from functools import partial

import ibpuot.pot
import ibpuot.torch
import numpy as np
import ot
import torch

Job = Callable[[], object]
TURNS, TURN_SECONDS = 5, 0.3


def least_seconds(job: Job) -> float:
    """Of the calls that fit in one turn."""
    least, end = math.inf, time.perf_counter() + TURN_SECONDS
    while (start := time.perf_counter()) < end:
        job()
        least = min(least, time.perf_counter() - start)
    return least


def accelerated(job: Job) -> None:
    with ibpuot.pot.accelerate():
        job()


def pairs_by_pot(noise: torch.Tensor, data: torch.Tensor) -> object:
    """The usual way: a matrix from PyTorch, an exact plan, and a draw from its entries."""
    weights = ot.unif(len(noise))
    plan = ot.emd(weights, weights, torch.cdist(noise, data).square().numpy(), 10**8)
    drawn = np.random.default_rng(0).choice(plan.size, len(noise), p=plan.ravel() / plan.sum())
    return np.divmod(drawn, len(data))


def jobs() -> Iterator[tuple[str, Job, Job]]:
    """A name, our way and POT's."""
    rng = np.random.default_rng(0)
    for n in 16, 128:
        given = *rng.dirichlet(np.full(n, 5), 2), ot.dist(*rng.random((2, n, 2)))
        yield f"`emd`, {n} x {n}", partial(ibpuot.pot.emd, *given), partial(ot.emd, *given)
    clouds, weights = rng.normal(size=(4, 600, 2)), [ot.unif(600)] * 4
    loop = partial(ot.lp.free_support_barycenter, list(clouds), weights, clouds[0], numItermax=5)
    yield "POT's barycentre of four clouds of 600", partial(accelerated, loop), loop
    for shape in (128, 3072), (2000, 50):
        noise, data = torch.randn(shape), torch.rand(shape)
        ours = partial(ibpuot.torch.sample_pairs, noise, data, reg_m=math.inf)
        name = f"`sample_pairs`, {shape[0]:,} x {shape[1]:,}"
        yield name, ours, partial(pairs_by_pot, noise, data)


def main() -> None:
    torch.manual_seed(0)
    print("| Milliseconds | ibpuot | POT | Ratio |\n|---|--:|--:|--:|")
    for name, *ways in jobs():
        ours, pot = 1e3 * np.min([list(map(least_seconds, ways)) for _ in range(TURNS)], 0)
        print(f"| {name} | {ours:.3g} | {pot:.3g} | {pot / ours:.1f} |", flush=True)


if __name__ == "__main__":
    main()

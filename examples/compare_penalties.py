"""Draws what each penalty makes of one problem: compare_penalties.py [PICTURE.png]

The sources have a far outlier, and the targets are heavier. It needs matplotlib.
"""

import sys
from typing import Any

import ibpuot
import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

PLACES = np.linspace(0, 1, 200)
CHOICES: dict[str, dict[str, Any]] = {
    "KL, lambda 0.15": {"reg_m": 0.15},
    "L2, lambda 10": {"penalty": "l2", "reg_m": 10},
    "TV, lambda 0.05": {"penalty": "tv", "reg_m": 0.05},
    "Partial, mass 0.6": {"mass": 0.6},
}


def bump(centre: float, width: float, mass: float) -> NDArray[np.float64]:
    heights = np.exp(-(((PLACES - centre) / width) ** 2) / 2)
    return np.asarray(mass * heights / heights.sum())


def main() -> None:
    a, b = bump(0.5, 0.06, 1) + bump(0.08, 0.02, 0.2), bump(0.77, 0.06, 1.4)
    figure, panels = plt.subplots(2, 2, figsize=(9, 4.6), sharex=True, layout="constrained")
    for panel, (title, terms) in zip(panels.flat, CHOICES.items(), strict=True):
        result = ibpuot.solve_points(PLACES, PLACES, a, b, **terms)
        sides = (a, result.marginal_a, "C0", "sources"), (b, result.marginal_b, "C1", "targets")
        for weights, marginal, colour, name in sides:
            panel.fill_between(PLACES, weights, color=colour, alpha=0.2, linewidth=0, label=name)
            panel.plot(PLACES, marginal, color=colour)
        panel.set(title=f"{title}: moves {result.mass:.2f}", yticks=[], xlim=(0, 1))
        panel.spines[["top", "left", "right"]].set_visible(False)
    panels[0, 0].legend(frameon=False, loc="upper left")
    figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "penalties.png", dpi=100)


if __name__ == "__main__":
    main()

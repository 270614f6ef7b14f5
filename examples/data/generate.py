"""Writes the example data beside this file. It is synthetic, and under the project's licence.

x.csv, y.csv   60 and 50 points in the plane. Two clusters of x have moved and changed size in y,
               and y has five outliers, which unbalanced transport leaves almost unserved.
a.csv, b.csv   weights for those points, with totals near 1 and 1.2
cost.csv       the 60 x 50 squared distances between them
"""

import math
import random
from collections.abc import Iterable
from pathlib import Path

Point = tuple[float, float]


def cluster(rng: random.Random, count: int, centre: Point, spread: float) -> list[Point]:
    return [
        (round(rng.gauss(centre[0], spread), 2), round(rng.gauss(centre[1], spread), 2))
        for _ in range(count)
    ]


def weights(rng: random.Random, count: int, total: float) -> list[list[float]]:
    return [[round(rng.uniform(0.5, 1.5) * total / count, 4)] for _ in range(count)]


def write(name: str, rows: Iterable[Iterable[float]]) -> None:
    lines = (",".join(map(str, row)) + "\n" for row in rows)
    Path(__file__).with_name(name).write_text("".join(lines))


def main() -> None:
    rng = random.Random(1)
    x = cluster(rng, 30, (0, 0), 0.25) + cluster(rng, 30, (0, 2), 0.25)
    y = cluster(rng, 30, (1, 0.2), 0.3) + cluster(rng, 15, (1, 2.2), 0.2)
    y += cluster(rng, 5, (4, 1), 0.15)
    write("x.csv", x)
    write("y.csv", y)
    write("a.csv", weights(rng, len(x), 1.0))
    write("b.csv", weights(rng, len(y), 1.2))
    write("cost.csv", ([round(math.dist(p, q) ** 2, 4) for q in y] for p in x))


if __name__ == "__main__":
    main()

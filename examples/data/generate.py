"""Writes the example data beside this file. It is synthetic, and under the project's licence.

x.csv, y.csv   60 and 50 points in the plane. Two clusters of x have moved and changed size in y,
               and y has five outliers, which unbalanced transport leaves almost unserved.
a.csv, b.csv   weights for those points, with totals near 1 and 1.2
cost.csv       the 60 x 50 squared distances between them
cells.csv      a time course of 200 cells a day, in which stem cells become blood or nerve cells,
               and the blood cells multiply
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


def cell(rng: random.Random, day: int) -> str:
    """The branches part after day 2."""
    is_blood = rng.random() < 0.5 + 0.04 * day
    age = day / 2 + rng.gauss(0, 0.35)
    lean = (1 if is_blood else -1) * (0.15 + 0.25 * max(age, 0) ** 1.6)
    kind = "stem" if age < 1.9 else "blood" if is_blood else "nerve"
    return f"{day},{kind},{age:.2f},{lean + rng.gauss(0, 0.22):.2f}"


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
    cells = (f"c{k},{cell(rng, k // 200 * 2)}\n" for k in range(800))
    Path(__file__).with_name("cells.csv").write_text("cell,day,kind,pc1,pc2\n" + "".join(cells))


if __name__ == "__main__":
    main()

"""Draws each early cell's chance to end as a blood cell, by the exact plan and by a blurred one.

Needs ibpuot, pandas and matplotlib. It writes fates.png.
"""

from pathlib import Path

import ibpuot
import pandas as pd
from matplotlib.figure import Figure

cells = pd.read_csv(Path(__file__).with_name("data") / "cells.csv", index_col="cell")
early, late = cells[cells["day"] < 4], cells[cells["day"] >= 4]

figure = Figure(figsize=(9, 3.6), layout="constrained")
panels = figure.subplots(1, 2, sharey=True)
for panel, reg, title in zip(panels, (None, 0.05), ("Exact", "reg = 0.05"), strict=True):
    course = ibpuot.time_course(cells, "day", reg_m=(1, 50), reg=reg, cost_scale=2)
    chances = course.fates("kind")["blood"][early.index]
    panel.scatter(late["pc1"], late["pc2"], 6, "lightgrey")
    dots = panel.scatter(early["pc1"], early["pc2"], 14, chances, cmap="coolwarm_r", vmin=0, vmax=1)
    panel.set(title=title, xlabel="pc1", xlim=(-1.2, 3), ylim=(-1.6, 1.6))
panels[0].set(ylabel="pc2")
figure.colorbar(dots, ax=panels, label="share of descendants that are blood")
figure.savefig("fates.png", dpi=100)

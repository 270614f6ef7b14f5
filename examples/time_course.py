"""Follows the cells of an AnnData object from each day to the next.

Needs ibpuot and anndata. The cells are made up here; for your own, use anndata.read_h5ad.
"""

import anndata
import ibpuot
import numpy as np
import pandas as pd

# Two kinds of cell drift along the first component, and the second kind multiplies.
rng = np.random.default_rng(0)
kinds_by_day = {0: [60, 20], 2: [60, 40], 4: [60, 80]}
obs = pd.DataFrame(
    [
        {"day": day, "kind": kind}
        for day, counts in kinds_by_day.items()
        for kind in np.repeat(["resting", "dividing"], counts)
    ]
).rename(index="cell{}".format)
components = rng.normal(0, 0.5, (len(obs), 5))
components[:, 0] += obs["day"] / 2
components[:, 1] += 6 * (obs["kind"] == "dividing")
cells = anndata.AnnData(obs=obs, obsm={"X_pca": components})

# Every later cell has an ancestor, so the second marginal is fixed. The first is free to show
# which cells had more descendants than others.
course = ibpuot.time_course(cells, "day", reg_m=(0.5, np.inf), reg=0.02, cost_scale=10)
print(course.results[0].to_frame(largest=1).head())
print(course.transitions("kind").round(2))

# Each day has the mass 1, so a cell's growth is relative to that of the whole culture.
sizes = cells.obs["day"].value_counts().sort_index()
cells.obs["growth"] = course.growth * cells.obs["day"].map(sizes.shift(-1) / sizes)
print(cells.obs.groupby("kind")["growth"].mean())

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

# A DataFrame carries the cells' names into the plan.
points = pd.DataFrame(cells.obsm["X_pca"], index=cells.obs_names)
days = dict(list(points.groupby(cells.obs["day"])))
print(ibpuot.pairwise(days, cost_scale=10).round(3))

# Every later cell has an ancestor, so the second marginal is fixed. The first is free to show
# which cells had more descendants than others.
for early, late in zip(list(days), list(days)[1:], strict=False):
    result = ibpuot.solve_points(days[early], days[late], reg_m=(0.5, np.inf), cost_scale=10)
    print(result.to_frame().nlargest(3, "mass"))
    cells.obs.loc[result.source_names, "growth"] = result.marginal_a * len(days[late])

print(cells.obs.groupby("kind")["growth"].mean())

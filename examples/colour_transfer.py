"""Gives one photograph the colours of another, and writes colour_transfer.png.

Needs ibpuot, SciPy and scikit-image. Both photographs ship with scikit-image: the cat is by Stefan
van der Walt and the coffee by Rachel Michetti, each under CC0.
"""

import ibpuot
import numpy as np
from scipy.spatial import KDTree
from skimage import color, data, io, util

SAMPLES = 4000
NEIGHBOURS = 32

photograph, palette = data.chelsea(), data.coffee()
pixels = color.rgb2lab(photograph).reshape(-1, 3)
rng = np.random.default_rng(0)
sources = rng.choice(pixels, SAMPLES, replace=False)
targets = rng.choice(color.rgb2lab(palette).reshape(-1, 3), SAMPLES, replace=False)

# Every source colour must go somewhere, but the palette need not be used in its own proportions.
# A larger second penalty follows the palette more strictly, and distorts the photograph more.
result = ibpuot.solve_points(sources, targets, reg_m=(np.inf, 0.2), cost_scale="mean")
print(result)
assert result.barycentric_map is not None

# Each pixel moves as the samples near its colour do, which keeps gradients smooth.
shifts = result.barycentric_map - sources
_, nearest = KDTree(sources).query(pixels, NEIGHBOURS)
recoloured = color.lab2rgb((pixels + shifts[nearest].mean(axis=1)).reshape(photograph.shape))

side_by_side = [photograph, util.img_as_ubyte(recoloured), palette[50:350, 75:525]]
io.imsave("colour_transfer.png", np.hstack(side_by_side))

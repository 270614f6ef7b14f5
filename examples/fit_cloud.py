"""Fits a cloud to a ring with outliers by gradient descent. Needs ibpuot and PyTorch.

Run as a script, it also draws fit_cloud.png, for which it needs matplotlib.
"""

import math

import ibpuot.torch
import torch

torch.manual_seed(0)
angles = 2 * math.pi * torch.rand(180)
ring = torch.stack([angles.cos(), angles.sin()], dim=1)
outliers = 4 + 0.3 * torch.randn(20, 2)
target = torch.cat([ring, outliers])


def fit(reg_m: float) -> torch.Tensor:
    cloud = (0.3 * torch.randn(100, 2)).requires_grad_()
    # A point's gradient is in proportion to its weight, which is 1 / len(cloud).
    optimiser = torch.optim.SGD([cloud], lr=0.2 * len(cloud))
    for _ in range(40):
        optimiser.zero_grad()
        # The whole cloud must be matched, but the target may be left out at a price.
        ibpuot.torch.loss_points(cloud, target, reg_m=(math.inf, reg_m)).backward()
        optimiser.step()
    return cloud.detach()


clouds = {"balanced": fit(math.inf), "unbalanced": fit(0.5)}
strays = {name: int(((cloud.norm(dim=1) - 1).abs() > 0.1).sum()) for name, cloud in clouds.items()}
for name, count in strays.items():
    print(f"{name}: {count} of 100 points end away from the ring")

if __name__ == "__main__":
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 3.8), layout="constrained")
    for panel, (name, cloud) in zip(figure.subplots(1, 2), clouds.items(), strict=True):
        panel.scatter(target[:, 0], target[:, 1], 36, "#e8772e", alpha=0.4, label="data")
        panel.scatter(cloud[:, 0], cloud[:, 1], 8, "#2a6fbb", label="fitted cloud")
        panel.set(title=f"With the {name} loss", aspect="equal")
        panel.legend(loc="upper left")
    figure.savefig("fit_cloud.png", dpi=100)

"""Fits a cloud to a ring with outliers by gradient descent. Needs ibpuot and PyTorch."""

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


strays = {}
for name, reg_m in ("balanced", math.inf), ("unbalanced", 0.5):
    strays[name] = int(((fit(reg_m).norm(dim=1) - 1).abs() > 0.1).sum())
    print(f"{name}: {strays[name]} of 100 points end away from the ring")

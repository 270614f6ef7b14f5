"""Trains a flow from noise to a ring, on pairs that a transport plan has matched in each batch.

Matched pairs give straight paths, so that one step of the flow is enough. Needs ibpuot and PyTorch.
"""

import math

import ibpuot.torch
import torch

torch.manual_seed(0)
BATCH = 128


def train(is_matched: bool) -> torch.nn.Module:
    widths = (3, 64), (64, 64)
    layers = [part for pair in widths for part in (torch.nn.Linear(*pair), torch.nn.SiLU())]
    velocity = torch.nn.Sequential(*layers, torch.nn.Linear(64, 2))
    optimiser = torch.optim.Adam(velocity.parameters(), 0.01)
    for _ in range(400):
        noise, data = (
            torch.randn(BATCH, 2),
            3 * torch.nn.functional.normalize(torch.randn(BATCH, 2)),
        )
        if is_matched:
            rows, columns = ibpuot.torch.sample_pairs(noise, data, reg_m=math.inf)
            noise, data = noise[rows], data[columns]
        time = torch.rand(BATCH, 1)
        guess = velocity(torch.cat([noise.lerp(data, time), time], 1))
        optimiser.zero_grad()
        (guess - (data - noise)).square().mean().backward()
        optimiser.step()
    return velocity


errors = {}
for name in "random", "matched":
    start = torch.randn(1000, 2)
    end = start + train(name == "matched")(torch.cat([start, torch.zeros(1000, 1)], 1)).detach()
    errors[name] = float((end.norm(dim=1) - 3).abs().mean())
    print(f"{name} pairs: one step ends {errors[name]:.2f} from the ring")

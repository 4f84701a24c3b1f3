"""The network of rhythmswap.transcription.network in PyTorch, with the loop that trains it."""

import time

import numpy as np
import torch
from torch import nn


class Network(nn.Module):
    """Takes and gives (clips, frames, channels)."""

    def __init__(self, inputs, width, dilations, outputs):
        super().__init__()
        self.dilations = dilations
        self.first = _layer(inputs, width, 1)
        self.layers = nn.ModuleList(_layer(width, width, dilation) for dilation in dilations)
        self.context = nn.Linear(width, width, bias=False)
        self.last = nn.Linear(width, outputs)
        nn.init.zeros_(self.context.weight)
        nn.init.zeros_(self.last.weight)
        nn.init.constant_(self.last.bias, -2)

    def forward(self, features):
        # Channels last in memory, which is faster.
        hidden = self.first(features.transpose(1, 2).unsqueeze(2))
        for k, layer in enumerate(self.layers):
            if k == len(self.layers) // 2:
                hidden = (
                    hidden + self.context(hidden.squeeze(2).max(dim=2).values)[:, :, None, None]
                )
            hidden = hidden + layer(hidden)
        return self.last(hidden.squeeze(2).transpose(1, 2))

    def save(self, path):
        """Write the weights in half precision, with each batch norm folded into its convolution."""
        kernels, biases = [], []
        for convolution, norm, _ in [self.first, *self.layers]:
            scale = norm.weight / torch.sqrt(norm.running_var + norm.eps)
            kernels.append(convolution.weight[:, :, 0].permute(2, 1, 0) * scale)
            biases.append(norm.bias - norm.running_mean * scale)
        weights = {
            "first": kernels[0],
            "first_bias": biases[0],
            "layers": torch.stack(kernels[1:]),
            "biases": torch.stack(biases[1:]),
            "context": self.context.weight.T,
            "last": self.last.weight.T,
            "last_bias": self.last.bias,
            "dilations": torch.tensor(self.dilations),
        }
        np.savez(path, **{name: values.detach().half().numpy() for name, values in weights.items()})


def _layer(inputs, outputs, dilation):
    convolution = nn.Conv2d(
        inputs, outputs, (1, 3), padding=(0, dilation), dilation=(1, dilation), bias=False
    )
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


def in_half_precision(network, features):
    """Run a network in bfloat16, which trains faster on processors that have it."""
    with torch.autocast("cpu", torch.bfloat16):
        return network(features).float()


def batch(example, size):
    """Call `example` some times, and stack each of its results."""
    examples = [example() for _ in range(size)]
    return [torch.from_numpy(np.stack(column)) for column in zip(*examples, strict=True)]


def widened(marks, share):
    """Marks as (clips, frames, outputs), each with `share` of it on the frames beside it."""
    beside = nn.functional.max_pool1d(marks.transpose(1, 2), 3, 1, 1).transpose(1, 2)
    return torch.maximum(marks, share * beside)


def fit(network, loss_of_batch, steps, path):
    """Train, saving as it goes."""
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    optimizer = torch.optim.AdamW(network.parameters(), weight_decay=0.05, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimizer, 3e-3, total_steps=steps, pct_start=0.05
    )
    losses, start = [], time.monotonic()
    for step in range(1, steps + 1):
        loss = loss_of_batch()
        optimizer.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1)
        optimizer.step()
        schedule.step()
        losses.append(loss.item())
        if step in (50, steps) or step % 500 == 0:
            print(
                f"{path.name}: step {step}, loss {np.mean(losses[-500:]):.4f}, "
                f"{time.monotonic() - start:.0f} s",
                flush=True,
            )
            network.save(path)

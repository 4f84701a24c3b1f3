"""A temporal convolutional network, run in NumPy."""

import functools
import itertools
from collections.abc import Callable
from importlib import resources

import numpy as np

from rhythmswap._kernel import FloatArray


@functools.cache
def _weights(name: str) -> dict[str, FloatArray]:
    with (
        resources.files(__package__).joinpath(f"{name}.npz").open("rb") as file,
        np.load(file) as arrays,
    ):
        return {key: values.astype(np.float32) for key, values in arrays.items()}


def run(name: str, features: FloatArray) -> FloatArray:
    """Run a network on (frames, inputs), and return (frames, outputs) before any sigmoid.

    After a first convolution come residual ones, each dilated. Half way, every frame is told each
    channel's greatest value in the whole excerpt, so that a sound is judged beside the other sounds
    of its kit.
    """
    weights = _weights(name)
    dilations = weights["dilations"].astype(int)
    hidden = _convolved(features, weights["first"], weights["first_bias"], 1)
    for layer, dilation in enumerate(dilations):
        if layer == len(dilations) // 2:
            hidden += hidden.max(axis=0) @ weights["context"]
        hidden += _convolved(hidden, weights["layers"][layer], weights["biases"][layer], dilation)
    return np.asarray(hidden @ weights["last"] + weights["last_bias"])


def run_in_blocks(
    name: str, features_of: Callable[[slice], FloatArray], frames: int, size: int, margin: int
) -> FloatArray:
    """Run a network on about `size` frames at a time, each with a margin on either side."""
    edges = np.linspace(0, frames, max(round(frames / size), 1) + 1).astype(int).tolist()
    blocks = []
    for start, stop in itertools.pairwise(edges):
        first = max(start - margin, 0)
        outputs = run(name, features_of(slice(first, stop + margin)))
        blocks.append(outputs[start - first : stop - first])
    return np.concatenate(blocks)


def _convolved(
    values: FloatArray, kernel: FloatArray, bias: FloatArray, dilation: int
) -> FloatArray:
    """A rectified convolution along time.

    The kernel is (3, inputs, outputs), and beyond the ends all is zero.
    """
    result = values @ kernel[1] + bias
    result[dilation:] += values[:-dilation] @ kernel[0]
    result[:-dilation] += values[dilation:] @ kernel[2]
    return np.asarray(np.maximum(result, 0, out=result))

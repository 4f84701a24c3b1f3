"""What happens to a sound on its way into a file."""

import numpy as np
from scipy import signal

from rhythmswap.transcription.spectrum import BANDS

from sounds import RATE, between, filtered


def coloured_noise(random, size):
    """Noise of a random colour, perhaps with mains hum, at a standard deviation of 1."""
    noise = signal.lfilter(
        [1], [1, -random.choice([0, 0.8, 0.97, 0.995])], random.standard_normal(size)
    )
    noise /= noise.std()
    if random.random() < 0.3:
        hum = np.sin(np.arange(size) * (2 * np.pi * random.choice([50, 60, 100, 120]) / RATE))
        noise += np.tanh(hum * between(random, 0.5, 9)) * between(random, 0.5, 5)
    return (noise / noise.std()).astype(np.float32)


def recorded(mix, random, is_cheap):
    """A sound after a room, a compressor, a tape or a cheap microphone."""
    mix = mix / (abs(mix).max() + 1e-9)
    if random.random() < 0.75:
        decay = between(random, 0.015, 0.2)
        time = np.arange(int(min(6 * decay, 0.8) * RATE)) / RATE
        room = filtered(
            random.standard_normal(len(time)), "lowpass", between(random, 1500, 12_000), 1
        )
        room *= np.exp(-time / decay) * (time > random.uniform(0.002, 0.025))
        room *= between(random, 0.08, 1) / np.linalg.norm(room)
        mix = mix + signal.fftconvolve(mix, room.astype(np.float32))[: len(mix)]
    if random.random() < 0.4:
        release = np.exp(-1 / (between(random, 0.01, 0.15) * RATE))
        level = signal.lfilter([1 - release], [1, -release], abs(mix))
        mix = mix / (1 + level / between(random, 0.02, 0.2)) ** random.uniform(0.4, 1)
    if random.random() < 0.3:
        mix = np.tanh(mix / (abs(mix).max() + 1e-9) * between(random, 0.8, 4))
    mix = mix / (abs(mix).max() + 1e-9)
    if random.random() < 0.7:
        mix = mix + coloured_noise(random, len(mix)) * between(
            random, 1e-4, 0.03 if is_cheap else 0.005
        )
    if random.random() < (0.3 if is_cheap else 0.03):
        steps = between(random, 30, 128)
        mix = np.round(mix * steps) / steps
    if random.random() < (0.4 if is_cheap else 0.08):
        mix = filtered(mix, "highpass", between(random, 50, 200))
    if random.random() < (0.5 if is_cheap else 0.15):
        mix = filtered(
            mix,
            "lowpass",
            random.choice([3800, 5200, 7600, 7600, 10_500, 10_500]),
            random.choice([2, 14]),
        )
    return mix.astype(np.float32)


def equalised(levels, random):
    """Band levels through a random equaliser and shift, so that no clip is met twice."""
    bands, shift = np.arange(BANDS), random.uniform(-1, 1)
    levels = levels.astype(np.float32)
    levels += abs(shift) * (levels[:, np.clip(bands + int(np.sign(shift)), 0, BANDS - 1)] - levels)
    curve = np.interp(bands, np.linspace(0, BANDS, 8), random.normal(0, 3.5, 8))
    return levels + (curve + random.normal(0, 4) * np.linspace(-1, 1, BANDS)).astype(np.float32)

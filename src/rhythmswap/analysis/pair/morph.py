"""`morph`: the rhythms on the way from one to another, one swap at a time."""

from __future__ import annotations

from fractions import Fraction

from rhythmswap._kernel import ceil_div
from rhythmswap.engine.pairs import arguments, pair_at
from rhythmswap.loading.load import Source, as_rhythm
from rhythmswap.measures import directed_swap
from rhythmswap.measures.checks import prepared
from rhythmswap.measures.comparison import Comparison
from rhythmswap.measures.measure import voice
from rhythmswap.model import limits
from rhythmswap.model.corpus import Corpus
from rhythmswap.model.errors import RhythmError
from rhythmswap.model.packed import PULSES
from rhythmswap.model.rhythm import Rhythm

_MOST_STEPS = 10_000


def morph(first: Source, second: Source) -> Corpus:
    """Return the rhythms along the optimal assignment from one rhythm to another.

    Each step is one swap: an onset moves by one pulse, or by what is left of its move. Onsets merge
    when they reach the same target, and divide when they leave the same source. A voice that only
    one of the two has loses or gains one onset a step, after the moves.

    Parameters
    ----------
    first, second : Rhythm, path or str
        Anything that `load` takes.

    Returns
    -------
    Corpus
        The steps, from `first` to `second`. It can be played, drawn or saved as MIDI.

    Examples
    --------
    >>> import rhythmswap as rs
    >>> for step in rs.morph("x..x..x.", "x....x.x"):
    ...     print(step.onsets)
    [0. 3. 6.]
    [0. 3. 7.]
    [0. 4. 7.]
    [0. 5. 7.]
    """
    first, second = as_rhythm(first), as_rhythm(second)
    if first.unit != PULSES:
        raise RhythmError(
            f"a swap is one pulse, and {first.name} is in seconds. Add `stretch` to give it pulses."
        )
    packed, other = prepared(Comparison(), first, second)
    rows, columns, blank = arguments(packed, other, Comparison())
    a, b, frame = pair_at(rows, 0, columns, 0, blank)
    pulse = int(frame.pulse)

    # Each onset is [voice, where it is, where it ends up]; None stands for not sounding.
    moving, fading = [], []
    for v in range(packed.width):
        x, y = voice(a, b, v)
        if len(x) and len(y):
            i, j = directed_swap.pairs(x, y, frame)
            moving += [
                [v, start, end] for start, end in zip(x[i].tolist(), y[j].tolist(), strict=True)
            ]
        else:
            fading += [[v, None, end] for end in y.tolist()] + [
                [v, start, None] for start in x.tolist()
            ]
    count = sum(ceil_div(abs(end - start), pulse) for _, start, end in moving) + len(fading)
    limits.check(count, _MOST_STEPS, "steps", "choose a few `bars`, or `quantize`")
    limits.check(
        count * (len(moving) + len(fading)), limits.ONSETS, "onsets in all", "choose a few `bars`"
    )

    def snapshot(number: int) -> Rhythm:
        lines: dict[str, list[Fraction]] = {name: [] for name in packed.voices or [""]}
        for v, now, _ in moving + fading:
            if now is not None:
                list(lines.values())[v].append(Fraction(now, pulse))
        length = Fraction(int(max(frame.lengths)), pulse)
        return Rhythm(lines if packed.voices else lines[""], length, f"step {number}")

    steps = [first]
    # Rightward moves go from the right and leftward ones from the left, so that no onset runs into
    # another.
    for onset in [m for m in moving[::-1] if m[2] > m[1]] + [m for m in moving if m[2] < m[1]]:
        while onset[1] != onset[2]:
            onset[1] += max(-pulse, min(pulse, onset[2] - onset[1]))
            steps.append(snapshot(len(steps)))
    for onset in sorted(fading, key=lambda onset: onset[1] is not None):
        onset[1] = onset[2]
        steps.append(snapshot(len(steps)))
    return Corpus(steps if first == second else [*steps[: max(count, 1)], second])

"""The beat-upbeat ratio, as in AMADS after Benadon (2006): 1 for straight eighths, and 2 for a triplet swing.

It is the geometric mean over the beats that are played as exactly two notes, and followed by a note on the next beat.
"""

import numpy as np

from rhythmswap._kernel import Array
from rhythmswap.analysis.descriptors.events import Descriptor, Events
from rhythmswap.analysis.descriptors.grid import QUARTER

_UPBEATS = (0.4 * QUARTER, 0.8 * QUARTER)


def _swing(events: Events) -> Array:
    beats, units = events.beats[events.bar], events.beat_unit[events.bar]
    has_quarters = np.where(beats > 0, units <= 4, events.steps[events.bar] % (2 * QUARTER) == 0)
    upbeats, gaps = events.following, events.gaps
    is_pair = (events.step % QUARTER == 0) & (gaps + gaps[upbeats] == QUARTER)
    chosen = np.flatnonzero(has_quarters & is_pair & (gaps > _UPBEATS[0]) & (gaps < _UPBEATS[1]))
    ratios = events.intervals[chosen] / events.intervals[upbeats[chosen]]
    return np.asarray(np.exp(events.means(np.log(ratios), events.rhythm[events.bar[chosen]])))


DESCRIPTOR = Descriptor(
    "swing", "first eighth of a beat over the second", "quarter-note beats played as two eighths", _swing
)

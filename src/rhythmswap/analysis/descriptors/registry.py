"""The descriptors, in the order of their columns."""

from rhythmswap.analysis.descriptors import (
    balance,
    density,
    entropy,
    evenness,
    npvi,
    oddity,
    offbeatness,
    swing,
    syncopation,
    timing,
)

DESCRIPTORS = {
    descriptor.name: descriptor
    for descriptor in (
        density.DESCRIPTOR,
        syncopation.DESCRIPTOR,
        offbeatness.DESCRIPTOR,
        oddity.DESCRIPTOR,
        evenness.DESCRIPTOR,
        balance.DESCRIPTOR,
        npvi.DESCRIPTOR,
        entropy.DESCRIPTOR,
        swing.DESCRIPTOR,
        timing.MEAN,
        timing.SPREAD,
    )
}

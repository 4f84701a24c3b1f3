"""Rhythms and corpora, their units, and the errors that the rest of the package raises.

Users see `Rhythm` and `Corpus`. Both hold a `Packed`, which has the onsets of any number of rhythms
in flat integer arrays, and perhaps a `Detail` with every hit and barline. Times are whole numbers
of ticks, so arithmetic on them is exact. A large corpus is kept as `Store`, in smaller integer
types.
"""

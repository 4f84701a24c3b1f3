"""Computes any measure over many pairs of rhythms. `choice` is the way in.

A `job` cuts its rows into blocks, and `runner` hands those to threads or to a cluster. A job is a
`search`, or a `solver` that fills a matrix. `choice` picks the fastest that is exact for the
rhythms at hand:

- `bits` counts bits, for rhythms on a grid.
- `lanes` computes 64 pairs at once with SIMD instructions, for short rhythms.
- `pairs` computes one pair at a time, and takes anything.
- `by_bars` compares pieces bar by bar: under `feel`, or with one of the others for the bars.
"""

"""`feel`: the distance between loops, takes or songs of any length.

Pieces are compared bar by bar. Two bars are compared by the assignment of `groove`, instrument by
instrument, with loud hits counting more.

- `hits` gives each hit an instrument, a strength and a bar.
- `plan` prepares two pieces that differ in their meters or their instruments.
- `library` keeps a corpus's table of bars in each such preparation.
- `cost` is the distance between two bars, and `pieces` that between two pieces.
- `typical` sums a piece up by a few of its bars, for approximate distances.
- `bound` and `profile` let a search pass over most of a library.
"""

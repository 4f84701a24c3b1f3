"""Running any measure over many pairs. `job.Job` is the way in.

A job hands blocks of rows to a solver, and `solvers` chooses the fastest that is exact for the rhythms at hand:
`bits` on a grid, `lanes` for short rhythms, `pairs` for all else, and `pieces` over any of those for bars.
"""

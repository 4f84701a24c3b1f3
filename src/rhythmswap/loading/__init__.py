"""Sources and options in, a Corpus out. `load` finds `sources`, has them `read`, and `join`s the results.

Reading one source is: its parser, then `select`, `cut` and `reshape`.
"""

"""`feel`: pieces by their bars, with `groove`'s forgiving assignment, by instrument, and loud hits counting more.

`hits` says what each piece sounds like, `plan` how two unlike pieces are made to meet, and `measure` is the cost.
"""

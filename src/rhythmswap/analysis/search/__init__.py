"""Looks through a corpus for what is near a rhythm, contains it or copies it.

`nearest`, `neighbors`, `duplicates` and `find` are the public functions. The first three rest on
`engine/search.py`.
"""

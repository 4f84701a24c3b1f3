"""Recordings of percussion, claps and taps. This needs the extra `audio`."""

"""Recordings of drums, taps and whole songs. This needs the extra `audio`."""

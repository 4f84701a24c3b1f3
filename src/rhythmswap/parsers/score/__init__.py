"""Scores. Each format's reader gives a written `Score`, which one timeline lays out and unrolls."""

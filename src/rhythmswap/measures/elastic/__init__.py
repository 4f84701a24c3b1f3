"""`elastic`: two rhythms in order, at any tempo."""

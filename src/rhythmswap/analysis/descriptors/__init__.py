"""Numbers that describe one rhythm: a descriptor to a file, and `registry` to list them."""

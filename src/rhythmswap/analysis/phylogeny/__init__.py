"""Trees and networks, and the ancestral rhythms at their inner nodes."""

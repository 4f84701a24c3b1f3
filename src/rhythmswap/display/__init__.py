"""What a notebook shows and plays."""

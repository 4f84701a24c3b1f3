"""Computing many distances fast. `job.Job` is the way in; the rest is how."""

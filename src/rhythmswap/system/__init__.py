"""What touches the computer and not the music: output files, cores, memory and progress bars."""

"""Takes of the sound and of the playing."""

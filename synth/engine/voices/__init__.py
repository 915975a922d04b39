"""The voices: their lives, their modulation and their audio."""

"""Writes audio files."""

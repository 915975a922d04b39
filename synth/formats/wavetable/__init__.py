"""Reads wavetable files."""

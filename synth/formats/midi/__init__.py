"""Reads and writes Standard MIDI Files."""

"""Plays MIDI files and takes."""

"""MIDI inputs."""

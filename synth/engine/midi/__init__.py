"""What MIDI messages do."""

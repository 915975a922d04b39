"""The factory's and the user's sounds, the built-in waves, and General MIDI's table."""

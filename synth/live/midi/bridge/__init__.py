"""The system's own MIDI inputs, read by a child process that never waits for our GIL."""

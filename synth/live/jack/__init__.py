"""Our own clients of a JACK server, which both the audio and the MIDI use."""

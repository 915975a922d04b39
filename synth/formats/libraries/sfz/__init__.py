"""SFZ: a text that maps audio files to keys."""

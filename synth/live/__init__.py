"""The world outside: the audio device, the MIDI ports and the disk."""

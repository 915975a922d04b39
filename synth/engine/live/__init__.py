"""What the audio and MIDI systems call: the audio callback and the inputs."""

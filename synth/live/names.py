"""What other programs see us as."""

CLIENT_NAME = "synth"

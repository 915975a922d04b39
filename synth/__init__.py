"""livesynth: a real-time, playable synthesizer."""

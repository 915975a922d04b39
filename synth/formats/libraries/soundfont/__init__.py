"""SoundFont 2, and its compressed form, SoundFont 3."""

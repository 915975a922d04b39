"""The Python that feeds the engine: it builds sounds, schedules events and plays songs."""

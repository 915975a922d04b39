"""The Python side of the engine: it allocates the state, prepares sounds and sends events."""

"""The terminal application. It stands on the public API alone."""

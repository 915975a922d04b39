"""Sample libraries as the engine's structs."""

"""Prepares the voices: their memory, and what a patch fixes in them."""

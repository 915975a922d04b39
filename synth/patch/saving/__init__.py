"""Saving TOML files with their comments, and without replacing a change that has not been seen."""

"""Readers and writers of files. They know nothing of patches or the engine."""

"""The sound being edited: its controls, changes, undo and drafts. It needs no terminal."""

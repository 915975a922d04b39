"""The sound being edited: its controls, its undo history and its drafts."""

"""The one model that every view shares: edits, the set list, settings and takes."""

"""Everything that the renderer reads and writes. All of it is reached from one `Engine`."""

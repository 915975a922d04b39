"""The browser's view. The page itself is in `page/`."""

"""What the panel knows and remembers, apart from the sound. None of it draws."""

"""Finding sounds, songs and takes, and taking in new ones."""

"""What follows the voices: each bus's effects, the shared sends, and the master."""

"""The computer's keyboard: reading it from the terminal, and playing notes on it."""

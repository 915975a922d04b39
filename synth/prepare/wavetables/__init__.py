"""Turns an oscillator's frames into the tables that the kernels read."""

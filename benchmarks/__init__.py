"""Measures the instrument beside its peers. A module's `rows` are measure, result and target."""

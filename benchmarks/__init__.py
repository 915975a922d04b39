"""Measures the instrument beside its peers. Each module's `rows` gives (measure, result, target)."""

"""Kriging on NumPy arrays, in float64 or double-double, where the machine code does not reach."""

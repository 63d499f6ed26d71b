"""IMSPE as a series in δ: certified coefficients, exact zeros and remainders."""

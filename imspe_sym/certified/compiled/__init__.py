"""Enclosures from machine code, for plain designs. See derivations/compiled_bounds.md."""

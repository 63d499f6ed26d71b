"""IMSPE as a SymPy expression, with its poles cancelled."""

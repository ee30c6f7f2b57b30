"""Formulas as machine code, for the inner loops. NumPy stays the reference, and runs whatever is left."""

"""The inner loops of FORM and of systems as machine code. The modules of the same names one level up are the
reference."""

"""Seeded random studies, as the plain dictionaries that are written to a study file."""

"""A plain, slow simulator of a study. It is written from the manual, and must never import lcma."""

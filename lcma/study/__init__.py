"""The validated study, and the loader that makes it from a file or a mapping."""

"""A bridge model: its components, variables and actions, and the states that those lead to. It knows no files."""

"""A bridge's state over time under a list of actions, and its indicators."""

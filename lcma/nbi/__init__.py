"""National Bridge Inventory files."""

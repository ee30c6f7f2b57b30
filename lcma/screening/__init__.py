"""From a row of an inventory to a notional model of its bridge."""

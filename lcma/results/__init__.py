"""The tables of the results, and the overview from which their words and figures are made."""

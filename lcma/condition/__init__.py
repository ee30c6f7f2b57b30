"""How condition ratings fall over the years: the model, its fit and its backtest."""

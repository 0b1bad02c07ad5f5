"""A sketch in memory: counters, or the edges behind them."""

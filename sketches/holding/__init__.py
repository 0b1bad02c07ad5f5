"""How the answers to a plan are held: as counters, or as the edges behind them."""

"""Oracles over another oracle: reductions, budgets, noise and votes."""

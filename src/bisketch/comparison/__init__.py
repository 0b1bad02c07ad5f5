"""Sweeps over every task, model and method, and the page that shows them."""

from bisketch.comparison.measuring import Comparison, compare
from bisketch.comparison.rows import Row, Run
from bisketch.comparison.sweeping import Sweep, sweep

__all__ = ["Comparison", "Row", "Run", "Sweep", "compare", "sweep"]

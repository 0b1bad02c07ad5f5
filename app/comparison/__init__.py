"""Sweeps over every task, model and method, and the page that shows them."""

from .measuring import Comparison, compare
from .rows import Row, Run
from .sweeping import Sweep, sweep

__all__ = ["Comparison", "Row", "Run", "Sweep", "compare", "sweep"]

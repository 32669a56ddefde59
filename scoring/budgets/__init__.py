"""Uncertainty budgets, propagated as the GUM (JCGM 100:2008) does.

State a `Budget` of `Input`s, and `evaluate` it to a `Result`; `simulate` checks that by Monte Carlo. The portal's saved
budgets are another class of the same name, so write `budgets.Budget` for this one wherever both could be meant.
"""

from scoring.budgets.corrections import Line, drift_factor, drift_uncertainty, fit_line
from scoring.budgets.model import Budget, BudgetError, Calibration, Contribution, Correlation, Drift, Input, Result
from scoring.budgets.monte_carlo import MonteCarlo, simulate
from scoring.budgets.propagation import evaluate

__all__ = [
    "Budget",
    "BudgetError",
    "Calibration",
    "Contribution",
    "Correlation",
    "Drift",
    "Input",
    "Line",
    "MonteCarlo",
    "Result",
    "drift_factor",
    "drift_uncertainty",
    "evaluate",
    "fit_line",
    "simulate",
]

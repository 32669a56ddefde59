"""Uncertainty budgets, propagated as the GUM (JCGM 100:2008) does."""

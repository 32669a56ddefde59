"""Round plans, study plans and budgets: their keys, and how they are read and checked."""

"""Queries to labs, appeals and corrective actions, each tracked to its outcome."""

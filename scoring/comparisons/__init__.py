"""Comparisons of calibration labs: reference values from stated uncertainties, and degrees of equivalence."""

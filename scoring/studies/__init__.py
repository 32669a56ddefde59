"""Field trials of a measurement method.

`shared_filter.evaluate` and `parallel_samplers.evaluate` each take one measurand through a whole design. The other
modules are their steps, and can be used alone. `rows` has the types of the results.

Relative figures are fractions. What cannot be computed is None, and the `reasons` beside it say why, by field.

The docstrings cite two sources by short names:

EN 16913 validation
    S. Beccaceci et al., Standardisation of a European measurement method for the determination of anions and cations
    in PM2.5: results of field trial campaign and determination of measurement uncertainty. Environmental Science:
    Processes & Impacts, 2016, doi:10.1039/c6em00549a.
WG 14
    CEN/TC 264 WG 14, the report on the field validation of the reference method for Pb, Cd, As and Ni in ambient air.
"""

"""The targets of results that belong to a peer group. Methods may honestly differ threefold, which is no blunder."""

from math import hypot

import numpy as np
import pandas as pd

from scoring.assigned import Assigned
from scoring.peers import Peers
from scoring.results import Floats, Results
from scoring.robust.quantiles import MADE_FACTOR
from scoring.rules import Rules
from scoring.sigma import sigma_pt

FEWEST_IN_A_GROUP = 3  # of two results, neither outvotes the other
LEAST_SCALE = 0.05  # of the level: a few results may agree closely by chance


def group_targets(results: Results, peers: Peers) -> tuple[Floats, Floats]:
    """Each result's target and scale in its group; NaN if it has none. A group too small to be scored has one too."""
    value, scale = np.full((2, len(results.run)), np.nan)
    grouped = np.flatnonzero(pd.notna(peers.belongs_to))
    for positions in pd.Series(grouped).groupby([results.run[grouped], peers.belongs_to[grouped]]).indices.values():
        members = grouped[positions]
        first, means = members[0], results.mean[members[results.counted[members]]]
        rules = results.runs[results.run[first]].rules
        if len(means) >= FEWEST_IN_A_GROUP and not rules.assigned_method.is_providers:
            own = peers.assigned[peers.place[first]] if peers.group[first] else Assigned()
            value[members], scale[members] = _target(rules, own, means)
    return value, scale


def _target(rules: Rules, own: Assigned, means: Floats) -> tuple[float, float]:
    """The group's own X, unless it has none or a blunder may have dragged it along. Then its median stands in."""
    median = float(np.median(means))
    spread = max(MADE_FACTOR * float(np.median(np.abs(means - median))), LEAST_SCALE * abs(median))
    if own.assigned_value is not None and own.sigma_pt and abs(own.assigned_value - median) <= spread:
        return own.assigned_value, hypot(own.sigma_pt, own.standard_uncertainty or 0.0)
    if rules.sigma_pt is not None:
        spread = sigma_pt(rules, median, spread)[0]
    return (median, spread) if spread > 0 else (np.nan, np.nan)

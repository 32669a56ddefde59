"""Peer groups: results are held against those of the same method."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class PeerGroup:
    """A group's own figures. They mean what those of `RunSummary` do."""

    name: str
    n: int
    assigned_value: float | None
    standard_uncertainty: float | None
    sigma_pt: float | None
    expanded_uncertainty: float | None
    delta_e: float | None
    score_kind: str | None
    not_scored_reason: str | None
    assigned_origin: str | None
    sigma_pt_origin: str | None
    delta_e_origin: str | None
    budget: Mapping[str, float]
    consensus_size: int | None
    median: float | None
    robust_sd: float | None
    minimum: float | None
    maximum: float | None

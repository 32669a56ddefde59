"""The sources of a parallel-sampler trial's uncertainty, as WG 14 lists them in its Table 5."""

from math import sqrt

from scoring.display import format_number
from scoring.studies.rows import Contribution


def contributions(
    scatter: float | None, bias: float | None, volume_tolerance: float, crm_uncertainty: float
) -> list[Contribution]:
    """`scatter` is the samplers' mean random uncertainty, and `bias` the mean size of their biases."""
    return [
        {
            "source": "scatter",
            "title": "Scatter between samplers",
            "is_random": True,
            "covers": "All that varies from filter to filter: flow, volume, transport, storage, analysis and blanks.",
            "basis": "The trial: the standard error of a sampler's mean deviation.",
            "standard_uncertainty": scatter,
        },
        {
            "source": "bias",
            "title": "Bias of a sampler and its lab",
            "is_random": False,
            "covers": "What a lab's sampling, digestion and calibration do to all of its values.",
            "basis": "The trial: a sampler's mean deviation from the daily means.",
            "standard_uncertainty": bias,
        },
        {
            "source": "volume",
            "title": "Sampled volume",
            "is_random": False,
            "covers": "An error of the volume that the samplers may have in common.",
            "basis": f"The plan: a rectangular distribution of ±{format_number(100 * volume_tolerance)} %.",
            "standard_uncertainty": volume_tolerance / sqrt(3),
        },
        {
            "source": "crm",
            "title": "Reference material",
            "is_random": False,
            "covers": "An error of the analysis that all labs may have in common.",
            "basis": "The plan: the certificate's uncertainty." if crm_uncertainty else "The plan gives none.",
            "standard_uncertainty": crm_uncertainty,
        },
    ]

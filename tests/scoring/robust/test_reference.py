"""Every public reference figure that belongs to a robust estimator."""

import math
from itertools import zip_longest

import numpy as np
import pytest

from scoring.robust import algorithm_a, median_made, niqr, q_hampel, qn
from scoring.robust.runs import prepare
from scoring.robust.winsorised import iterate_to_three_figures
from tests import reference_cases


def uncertainty(scale, means):
    return 1.25 * scale / math.sqrt(len(means))


FROM_MEANS = {
    "median": lambda means: median_made(means).location,
    "MADe": lambda means: median_made(means).scale,
    "mad_1.4826": lambda means: median_made(means).scale / 1.483 * 1.4826,
    "nIQR": niqr,
    "iqr_type7": lambda means: niqr(means) / 0.7413,
    "u_median_nIQR": lambda means: uncertainty(niqr(means), means),
    "Qn": qn,
    "algA_iso_converged_x": lambda means: algorithm_a(means).location,
    "algA_iso_converged_s": lambda means: algorithm_a(means).scale,
    "algA_iso_x": lambda means: algorithm_a(means, stop="three_figures").location,
    "algA_iso_s": lambda means: algorithm_a(means, stop="three_figures").scale,
    "algA_iso_iterations": lambda means: iterate_to_three_figures(prepare(means), np.array([0]))[2][0],
    "u_algA": lambda means: uncertainty(algorithm_a(means, stop="three_figures").scale, means),
}
FROM_REPLICATES = {
    "hampel_x": lambda table: q_hampel([table]).location[0],
    "q_s": lambda table: q_hampel([table]).scale[0],
    "u_q_hampel": lambda table: uncertainty(q_hampel([table]).scale[0], table),
}


@pytest.mark.parametrize("figure", reference_cases.figures(lambda f: f.parts[-1] in FROM_MEANS | FROM_REPLICATES))
def test_reference_figure(figure):
    *run, name = figure.parts
    labs = reference_cases.replicates(figure.case, *run).values()
    table = np.transpose(list(zip_longest(*labs, fillvalue=np.nan)))
    computed = FROM_MEANS[name](np.nanmean(table, axis=1)) if name in FROM_MEANS else FROM_REPLICATES[name](table)
    assert figure.is_met_by(computed), f"{computed} is not {figure.value} ± {figure.tolerance}"

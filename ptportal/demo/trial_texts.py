"""What the organiser of the demo's simulated trials has written for their reports."""

from ptportal.tables.readers.designs import PARALLEL_SAMPLERS, SHARED_FILTER

TEXTS = {
    SHARED_FILTER: {
        "introduction": "This simulated trial asks how uncertain a single result for an ion in PM_{2.5} is. "
        "Six labs each analysed a punch of every filter, and two of the four sites ran two samplers side by side.",
        "discussion": "Sodium, which has the lowest concentrations, is the least certain, and its labs differ most. "
        "[see:deviations] shows how each lab deviates.",
    },
    PARALLEL_SAMPLERS: {
        "introduction": "This simulated trial asks whether a method for metals in PM_{10} is certain enough at their "
        "limit values. Four labs each ran two samplers at two urban and two industrial sites.",
        "discussion": "Both techniques meet the requirement. [see:correlations] shows how well they agree at each "
        "site, and how the two filter types do.",
    },
}

"""Why the provider's own measurements do not allow a check of the test items, or a comparison."""

from scoring.statements import Statement, Wording

CAUSES: Wording = {
    "too_few_items": lambda: "A homogeneity check needs measurements of at least two items.",
    "no_replicates": lambda: "A homogeneity check needs replicates: measure each item at least twice.",
    "no_homogeneity_test": lambda: "It is judged against the homogeneity test's mean, and there is no such test.",
    "not_before_and_after": lambda: "A stability check needs measurements from both before and after the round.",
    "no_ports": lambda: "A bench check needs at least one port.",
    "incomplete_port": lambda: "A bench check needs a reference reading and a difference for every port.",
    "unusable_bench_limit": lambda: "The limit of a bench check must be a percentage above zero.",
    "zero_reading": lambda: (
        "A reference reading of zero cannot be used, because the differences are a percentage of it."
    ),
    "too_few_pairs": lambda: "A comparison with a certified material needs at least two pairs of measurements.",
    "unusable_certificate": lambda: (
        "A comparison needs the certified value, and its standard uncertainty as zero or more."
    ),
    "infinite_measurement": lambda: "Every measurement must be a finite number.",
    "measurement_not_positive": lambda: "A measurement of zero or less has no logarithm.",
    "other": lambda message: message,  # an error that has no code, such as one of numpy's
}


class UnusableMeasurements(ValueError):
    """Takes a code of `CAUSES`. Its message is meant for the organiser."""

    def __init__(self, code: str) -> None:
        super().__init__(code)
        self.statement = Statement(code)

    def __str__(self) -> str:
        return self.statement.sentence(CAUSES)


def cause_of(error: ValueError) -> Statement:
    if isinstance(error, UnusableMeasurements):
        return error.statement
    return Statement("other", {"message": str(error)})

"""What a scheme calls its runs, and a run's name in that word."""

RUN = "run"
# Each word, with the kind of scheme that uses it.
RUN_WORDS = {
    RUN: "Run, as for gases that are generated one after another",
    "sample": "Sample, as for bottles of water or vials of serum",
    "level": "Level, as for one material at several concentrations",
    "point": "Point, as for a calibration",
}


def run_label(measurand: str, run: str, word: str = RUN) -> str:
    """Gives "Pb, sample A", or "NO2 run 1" for the word run."""
    if word == RUN:
        return f"{measurand} run {run}"
    return f"{measurand}, {_with_word(run, word)}"


def run_title(run: str, word: str = RUN) -> str:
    """Gives "Sample A", for a heading."""
    title = _with_word(run, word)
    return title[0].upper() + title[1:]


def _with_word(run: str, word: str) -> str:
    if run.casefold().startswith(f"{word} "):  # it is named "Sample A" already
        return run
    return f"{word} {run}"

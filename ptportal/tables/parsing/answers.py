"""Shares out one set of answers among the several files of a command."""

import re
from collections.abc import Mapping

# These would be wrong in any file but the one for which they were given.
_OF_ONE_FILE = re.compile(r"header|unit|row:\d+|table:\w+|(?:at|measurand|run|lab|unit):[A-Z]{1,3}")


def answers_for(option: str, answers: Mapping[str, str] | None, main: str) -> dict[str, str]:
    """`reference:header=2` is for the file of that option. Without one, an answer by position is for the main file."""
    given, prefix = answers or {}, f"{option}:"
    shared = {key: answer for key, answer in given.items() if option == main or not _OF_ONE_FILE.fullmatch(key)}
    return shared | {key.removeprefix(prefix): answer for key, answer in given.items() if key.startswith(prefix)}

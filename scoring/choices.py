"""Refusing a name that is not among the choices."""

from collections.abc import Collection
from difflib import get_close_matches

LONGEST_COMPARED = 60  # characters: no choice is longer, and comparing long texts is slow
MOST_LISTED = 12


def suggest(word: object, known: Collection[str]) -> str:
    """A sentence with the nearest of the known names, or else with the names themselves."""
    by_lower_case = {name.lower(): name for name in known}
    close = get_close_matches(str(word)[:LONGEST_COMPARED].lower(), by_lower_case, n=1)
    if close:
        return f'Did you mean "{by_lower_case[close[0]]}"?'
    names = ", ".join(list(known)[:MOST_LISTED])
    if len(known) > MOST_LISTED:
        return f"Use one of: {names} …"
    return f"Use one of: {names}."


def check_choice(name: str, value: object, known: Collection[str]) -> None:
    if not isinstance(value, str) or value not in known:
        raise ValueError(f'{name}: "{value}" is not known. {suggest(value, known)}')

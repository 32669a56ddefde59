"""What somebody saw before they made a change, and how it differs from what is stored."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime

from ptportal.core.errors import Refused
from ptportal.core.mail import instant
from ptportal.problems import quoted

# By the label that the user knows: a text, the facts of one row, or a list of rows' labels whose order matters.
Facts = dict[str, "str | list[str] | Facts"]

MAX_CHANGES = 20  # that a refusal lists
EXCERPT = 120  # characters of a text that a refusal quotes
LEAD = 40  # of those, how many come before the first difference


class Stale(Refused):
    """What the user saw has changed since. Each of `lines` is a sentence."""

    def __init__(self, headline: str, changes: Sequence[str], advice: str) -> None:
        self.lines = [headline, *changes[:MAX_CHANGES]]
        if len(changes) > MAX_CHANGES:
            self.lines.append(f"And {len(changes) - MAX_CHANGES:,} more.")
        self.lines.append(advice)
        super().__init__(" ".join(self.lines))


def facts_of(values: Mapping[str, object], labels: Mapping[str, str] | None = None) -> Facts:
    """The values as text, under their keys' labels. Empty ones are left out."""
    facts: Facts = {}
    for key, value in values.items():
        label = (labels or {}).get(key, key)
        if isinstance(value, Mapping):
            facts[label] = facts_of(value, labels)
        elif text := _text(value):
            facts[label] = text
    return facts


def _text(value: object) -> str:
    """The same in every time zone, and whichever line ends a browser sent."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, datetime):
        return instant(value)
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, list | tuple):
        return ", ".join(map(_text, value))
    return str(value).replace("\r\n", "\n")


def differences(before: Facts, after: Facts, within: str = "") -> Iterator[str]:
    """A sentence for each fact that differs."""
    for label in after | before:
        place, was, now = within + label, before.get(label, ""), after.get(label, "")
        if isinstance(was, list) and isinstance(now, list):
            was, now = _shared_order(was, now)
        if was == now:
            continue
        if isinstance(was, dict) and isinstance(now, dict):
            yield from differences(was, now, f"{place}, ")
        elif isinstance(now, dict) and not was:
            yield f"{place}: added, with {quoted(_summary(now), EXCERPT)}."
        elif isinstance(was, dict) and not now:
            yield f"{place}: removed."
        else:
            yield f"{place}: {_from_to(_summary(was), _summary(now))}."


def _shared_order(was: list[str], now: list[str]) -> tuple[str, str]:
    """A row that came or went is reported on its own."""
    shared = set(was) & set(now)
    return ", ".join(label for label in was if label in shared), ", ".join(label for label in now if label in shared)


def _summary(fact: object) -> str:
    if isinstance(fact, dict):
        return "; ".join(f"{label} {_summary(inner)}" for label, inner in fact.items())
    return _text(fact)


def _from_to(was: str, now: str) -> str:
    alike = 0
    while alike < min(len(was), len(now)) and was[alike] == now[alike]:
        alike += 1
    if max(len(was), len(now)) > EXCERPT and alike > LEAD:
        was, now = f"…{was[alike - LEAD :]}", f"…{now[alike - LEAD :]}"
    was, now = (quoted(text, EXCERPT) if text else "empty" for text in (was, now))
    return f"was {was}, is now {now}"

"""Finding a lab by what somebody typed."""

from collections import defaultdict

from ptportal.accounts.models import Lab
from ptportal.core.errors import Refused
from ptportal.core.spelling import folded


class Directory:
    """Every lab's names, read once, so that an import can look up thousands."""

    def __init__(self) -> None:
        self._by_acronym: dict[str, dict[int, str]] = defaultdict(dict)  # the exact acronyms, by id
        self._by_name: dict[str, set[int]] = defaultdict(set)
        self._former: set[str] = set()
        for pk, acronym, name, former in Lab.objects.order_by().values_list("pk", "acronym", "name", "former_names"):
            self.add(pk, acronym, name)
            self._former.update(map(folded, former))

    def add(self, pk: int, acronym: str, name: str) -> None:
        self._by_acronym[folded(acronym)][pk] = acronym
        if name:
            self._by_name[folded(name)].add(pk)

    def drop(self, lab: Lab) -> None:
        self._by_acronym[folded(lab.acronym)].pop(lab.pk, None)
        self._by_name[folded(lab.name)].discard(lab.pk)

    def is_taken(self, acronym: str) -> bool:
        return bool(self._by_acronym[folded(acronym)])

    def was_given_up(self, acronym: str) -> bool:
        return folded(acronym) in self._former

    def find(self, text: str) -> Lab | None:
        """By its acronym, or by a full name that no other has."""
        alike = self._by_acronym[folded(text)]
        found = [pk for pk, acronym in alike.items() if acronym == text] or list(alike)
        if len(found) > 1:  # release 0.1.0 could store such a pair
            raise Refused(f'"{text}" could be {" or ".join(sorted(alike.values()))}. Write the acronym exactly.')
        found = found or list(self._by_name[folded(text)])
        return Lab.objects.get(pk=found[0]) if len(found) == 1 else None

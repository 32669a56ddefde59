"""The grid for a file that is stored only once it is imported. Until then the file travels in the page."""

from base64 import b64encode
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from django.http import HttpResponse
from django.shortcuts import render

from ptportal.problems import InputError
from ptportal.quantities.run_words import RUN
from ptportal.tables.limits import MEGABYTE, Limits
from ptportal.tables.model import File, Table
from ptportal.web.access import Request
from ptportal.web.pointing.answers import is_pointing, pointed_answers
from ptportal.web.pointing.marks import pointing
from ptportal.web.rendering import posted_file
from ptportal.web.seen import FIELD as SEEN

MOST_CARRIED = 6 * MEGABYTE  # which as text stays within the 10 MB that a form may have


@dataclass(frozen=True)
class FileImport:
    """Ask `wants_look` first. If the import is then refused, and the refusal has a guess, `refused` gives the page."""

    request: Request
    title: str
    limits: Limits
    read: Callable[[File, Mapping[str, str]], Table]  # stores nothing
    run_word: str = RUN
    known: Callable[[], Mapping[str, Sequence[str]]] = field(default=dict)
    one_lab: bool = False

    @property
    def wants_look(self) -> bool:
        return is_pointing(self.request) or "look" in self.request.POST

    def look(self) -> HttpResponse:
        file = posted_file(self.request, self.limits)
        try:
            return self._page(file, self.read(file, pointed_answers(self.request)))
        except InputError as error:
            return self._page(file, error)

    def refused(self, error: InputError) -> HttpResponse:
        return self._page(posted_file(self.request, self.limits), error)

    def _page(self, file: File, outcome: Table | InputError) -> HttpResponse:
        context: dict[str, object] = {
            "title": self.title,
            "file_name": file.name,
            "carried": b64encode(file.data).decode() if len(file.data) <= MOST_CARRIED else "",
            "seen": self.request.POST.get(SEEN, ""),
        }
        if isinstance(outcome, InputError):
            context["error"], problems = outcome, outcome.problems
        else:
            context |= {"count": len(outcome.frame), "notes": outcome.notes}
            problems = ()
        if outcome.guess:
            context["pointing"] = pointing(
                outcome.guess,
                pointed_answers(self.request),
                problems,
                outcome.questions,
                run_word=self.run_word,
                known=self.known(),
                one_lab=self.one_lab,
            )
        return render(self.request, "file_cells.html", context)

"""The PDF of an uncertainty budget, and the report of several."""

from collections.abc import Callable, Sequence
from datetime import datetime
from typing import NamedTuple

from ptportal.charts import budgets as charts
from ptportal.documents.base import rich
from ptportal.documents.base.document import DENSE_LETTERS_ACROSS, Document, Frame
from ptportal.documents.base.plots import WIDTH
from ptportal.documents.base.tables import Band, Cell, Cells, Column, shorten, words
from ptportal.documents.figures import draw_plot, legend
from ptportal.documents.wording import day
from ptportal.plans.budget_keys import ReportDefinition
from ptportal.plans.budgets import Evaluated, monte_carlo
from ptportal.problems import InputError, Problem
from ptportal.sections.budget_check import comparison, method_in_words, verdict_in_brief, verdict_in_words
from ptportal.sections.budget_details import Detail, details
from ptportal.sections.budget_tables import ShownTable
from ptportal.sections.budgets import (
    equation_text,
    format_share,
    main_contributions,
    shown_inputs,
    shown_result,
    symbol_line,
)
from ptportal.text import model
from ptportal.text.parsing import parse
from ptportal.version import VERSION

# Typst holds a whole document in memory, at some 12 kB for a cell.
MOST_CELLS, MOST_LETTERS, MOST_FIGURES = 25_000, 400_000, 120
MOST_POINTS = 200  # rows of a table behind an input; the budget's file has them all
MOST_BARS = 25
LONGEST_FIGURE, SHORTEST_NAME, LONGEST_NAME, CELL_MARGIN = 20, 18, 30, 2  # letters, in the table of inputs
ROOM_FOR_NAMES = 118  # letters under a chart, across the page


class Issue(NamedTuple):
    """What a document says beside its budgets."""

    issuer: str  # the lab or the provider; nobody on the command line
    when: datetime
    fetch_pictures: Callable[[model.Text], None]  # puts each picture's file into its block
    logo: model.Image | None = None


def budget_pdf(budget: Evaluated, issue: Issue) -> bytes:
    """PDF/A. The same budget and time give the same bytes."""
    writer = _Writer("Uncertainty budget", budget.result.name, budget.definition.get("authors", ""), issue, space=0)
    writer.budget(budget, writer.doc.chapter)
    return writer.finish([budget])


def report_pdf(report: ReportDefinition, budgets: Sequence[Evaluated], issue: Issue) -> bytes:
    writer = _Writer("Uncertainty report", report["title"], report.get("authors", ""), issue, space=3)
    doc = writer.doc
    doc.add("contents")
    doc.new_page()
    writer.chapters(report.get("text", ""), "Introduction")
    doc.chapter("Summary table")
    columns = [words("Budget", 3), words("Main contributions, with their shares", 4), Column("U", 2), Column("k", 0.6)]
    doc.table("The budgets of this report", [*columns, Column("Monte Carlo", 1.6)], list(map(_summary_row, budgets)))
    for budget in budgets:
        doc.chapter(budget.result.name)
        writer.budget(budget, lambda title: doc.section(title, listed=False))
    writer.chapters(report.get("discussion", ""), "Closing remarks")
    return writer.finish(budgets)


def _summary_row(budget: Evaluated) -> Cells:
    shown, check = shown_result(budget.result), monte_carlo(budget.definition)
    expanded = "\n".join(filter(None, (shown.expanded_uncertainty, shown.relative_expanded_uncertainty)))
    main = "\n".join(main_contributions(budget.result))
    return [budget.result.name, main, expanded, shown.coverage_factor, verdict_in_brief(check)]


class _Writer:
    def __init__(self, kind: str, title: str, authors: str, issue: Issue, space: float) -> None:
        self.issue, self.title = issue, title
        self.cells = self.letters = self.figures = 0
        date = day(issue.when.isoformat())
        frame = Frame(
            title=f"{kind}: {title}",
            author=authors or issue.issuer,
            header=shorten(title, 60),
            issuer=shorten(issue.issuer, 60),
            footer=f"{kind} · {date} · ptportal {VERSION}",
        )
        self.doc = Document(frame, logo=issue.logo)
        self.doc.masthead(issue.issuer, kind, title, " · ".join(filter(None, (authors, date))), size=2, space=space)

    def finish(self, budgets: Sequence[Evaluated]) -> bytes:
        """With an annex for each nested budget."""
        printed = list(budgets)
        for inner in (inner for budget in budgets for inner in budget.nested()):
            if not any(inner.definition == each.definition for each in printed):
                printed.append(inner)
                self.doc.annex(f"Nested budget: {inner.result.name}")
                self.budget(inner, lambda title: self.doc.section(title, listed=False), is_nested=True)
        self.doc.end("End of the document")
        return self.doc.pdf(self.issue.when.replace(microsecond=0))

    def _count(self, *, cells: int = 0, letters: int = 0, figures: int = 0) -> None:
        self.cells, self.letters, self.figures = self.cells + cells, self.letters + letters, self.figures + figures
        if self.cells > MOST_CELLS or self.letters > MOST_LETTERS or self.figures > MOST_FIGURES:
            most = f"{MOST_CELLS:,} table cells, {MOST_LETTERS:,} characters and {MOST_FIGURES} pictures or charts"
            raise InputError(self.title, [Problem("too_large", f"One PDF holds up to {most}. Print it in parts.")])

    def _read(self, typed: str) -> model.Text:
        text = parse(typed)
        self._count(cells=len(list(model.lines(text))), letters=len(typed), figures=len(model.pictures(text)))
        self.issue.fetch_pictures(text)
        return text

    def chapters(self, typed: str, title: str) -> None:
        """Each main heading begins a chapter. What stands before the first one gets this `title`."""
        for at, block in enumerate(self._read(typed)):
            if block["kind"] == "heading" and block["level"] == 1:
                self.doc.chapter(model.words(block["spans"]))
                continue
            if at == 0:
                self.doc.chapter(title)
            rich.write(self.doc, [block])

    def budget(self, budget: Evaluated, heading: Callable[[str], None], *, is_nested: bool = False) -> None:
        """A nested budget is checked as a part of the one that nests it."""
        doc, definition = self.doc, budget.definition
        self._result(budget, is_nested)
        if "text" in definition:
            heading("Description")
            rich.write(doc, self._read(definition["text"]))
        if not is_nested:
            heading("Equation and inputs" if "equation" in definition else "Inputs")
        self._model(budget)
        self._inputs(budget)
        if not is_nested:
            self._contributions(budget)
        for detail in details(budget):
            heading(detail.title)
            self._detail(detail)
        if not is_nested:
            heading("Monte Carlo check")
            self._check(budget)
        if "discussion" in definition:
            heading("Discussion")
            rich.write(doc, self._read(definition["discussion"]))

    def _result(self, budget: Evaluated, is_nested: bool) -> None:
        shown = shown_result(budget.result)
        coverage = f"k = {shown.coverage_factor}"
        if shown.coverage_probability:
            coverage += f" for {shown.coverage_probability}"
        relative = (
            f", or {shown.relative_expanded_uncertainty} of the value" if shown.relative_expanded_uncertainty else ""
        )
        freedom = f"{shown.degrees_of_freedom} effective degrees of freedom"
        check = None if is_nested else monte_carlo(budget.definition)
        verdict = verdict_in_words(check, budget.result) if check else [""]
        self.doc.facts(
            [
                ("Value", shown.value),
                ("Standard uncertainty", f"u = {shown.standard_uncertainty}, with {freedom}"),
                ("Expanded uncertainty", f"U = {shown.expanded_uncertainty}{relative} ({coverage})"),
                ("Check", verdict[0] if check and check.is_trusted else ""),
                ("Note", budget.definition.get("note", "")),
            ]
        )
        if check and not check.is_trusted:
            self.doc.notice(" ".join(verdict), warning=True)
        for warning in budget.result.warnings:
            self.doc.notice(warning["message"], warning=True)

    def _model(self, budget: Evaluated) -> None:
        result = budget.result
        if result.equation:
            rich.write(self.doc, equation_text(budget.definition))
            basis = "The sensitivity coefficients c are the equation's partial derivatives"
            basis += ", in % of the result." if result.in_percent else "."
        else:
            basis = "There is no equation: the inputs add up, each times its sensitivity coefficient c."
        combining = (
            "The inputs are taken to be independent, so the contributions |c| × u add in quadrature (GUM 5.1.2)."
        )
        if result.correlations:
            combining = "The contributions |c| × u add in quadrature, with a term for each correlation (GUM 5.2.2)."
        self.doc.text(basis, combining, leads=True)

    def _inputs(self, budget: Evaluated) -> None:
        result, inputs, shown = budget.result, shown_inputs(budget), shown_result(budget.result)
        unit = f"\n({result.unit})" if result.unit else ""
        titles = {"value": "Value"} if any(row.value for row in inputs) else {}
        titles |= {"stated": "Stated", "divisor": "Divisor", "standard_uncertainty": "u", "degrees_of_freedom": "ν"}
        titles |= {"sensitivity": "c", "contribution": f"|c| × u{unit}", "share": "Share"}
        # The figures get the room that they need, and the names what is left.
        figures = []
        for field, title in titles.items():
            longest = max(map(len, [*title.split("\n"), *(getattr(row, field) for row in inputs)]))
            figures.append(Column(title, min(longest, LONGEST_FIGURE) + CELL_MARGIN))
        columns = [words("No.", 5), words("Distribution", 14), *figures]
        left = DENSE_LETTERS_ACROSS - sum(column.width for column in columns)
        columns.insert(1, words("Input", min(max(left, SHORTEST_NAME), LONGEST_NAME)))
        rows: list[Cells | Band] = []
        for number, row in enumerate(inputs, 1):
            name = f"{row.name} ({row.symbol})" if row.symbol not in ("", row.name) else row.name
            rows.append([str(number), name, row.distribution, *(getattr(row, field) for field in titles)])

        def total(label: str, size: str, share: str = "", bold: bool = True) -> Cells:
            return [
                "",
                Cell(label, bold=bold, span=len(columns) - 4),
                Cell(size, bold=bold, span=2, align="right"),
                share,
            ]

        if result.correlations and result.standard_uncertainty:
            share = sum(pair["share"] or 0.0 for pair in result.correlations)
            rows.append(total("Correlations", "", format_share(share), bold=False))
        rows.append(total("Combined standard uncertainty u", shown.standard_uncertainty))
        rows.append(total(f"Expanded uncertainty U, with k = {shown.coverage_factor}", shown.expanded_uncertainty))
        self._count(cells=len(columns) * len(rows), letters=sum(len(row.note) for row in inputs))
        note = (
            "± marks a half-width. u is the stated figure over its divisor; one in % may be turned into the value's "
            "unit. ν is its degrees of freedom, and the share is of the variance."
        )
        self.doc.table(f"The budget of {result.name}", columns, rows, note=note, dense=True)
        self._sources(budget)

    def _sources(self, budget: Evaluated) -> None:
        for number, row in enumerate(shown_inputs(budget), 1):
            source = f"From the budget “{row.nested}”, which is printed too. {row.note}" if row.nested else row.note
            if source:
                spans = [model.Span(text=row.name, bold=True)]
                if row.symbol and row.symbol != row.name:
                    spans += [model.Span(text=", "), *symbol_line(row.symbol)]
                spans.append(model.Span(text=f": {source}"))
                rich.write(self.doc, [model.Item(kind="item", depth=0, marker=f"{number}.", spans=spans)])

    def _contributions(self, budget: Evaluated) -> None:
        result, order = budget.result, charts.ranked(budget.result)
        if not 1 < len(order) <= MOST_BARS:
            return
        names = [result.inputs[at].name for at in order]
        if max(map(len, names)) > ROOM_FOR_NAMES / (len(names) + 1):
            names = [result.inputs[at].symbol or f"No. {at + 1}" for at in order]
        plot = draw_plot(charts.contributions(result), height=80, names=["Combined", *names])
        self.doc.figure("The contributions to the standard uncertainty", [plot])

    def _detail(self, detail: Detail) -> None:
        self._count(letters=len(detail.text), figures=len(detail.figures))
        self.doc.text(detail.text, leads=bool(detail.tables))
        for table in detail.tables:
            self._table(table)
        plots = [draw_plot(figure, height=115, width=WIDTH / len(detail.figures)) for figure in detail.figures]
        self.doc.figure(detail.caption, plots, key=legend(detail.figures))

    def _table(self, table: ShownTable, note: str = "") -> None:
        rows = table.rows[:MOST_POINTS]
        if len(rows) < len(table.rows):
            note = f"The other {len(table.rows) - len(rows):,} rows are on the budget's page, and follow from its file."
        columns = [words(title, 1.5) if at < table.labels else Column(title) for at, title in enumerate(table.header)]
        self._count(cells=len(columns) * len(rows))
        self.doc.table(table.title, columns, rows, note=note, narrow=len(columns) <= 4)

    def _check(self, budget: Evaluated) -> None:
        check = monte_carlo(budget.definition)
        self.doc.text(*verdict_in_words(check, budget.result), leads=True)
        if table := comparison(check, budget.result):
            self._table(table, method_in_words(check))
        if figure := charts.trials(check, budget.result):
            self.doc.figure("The distribution of the trials", [draw_plot(figure, height=80)], key=legend([figure]))

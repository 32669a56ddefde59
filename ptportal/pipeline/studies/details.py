"""What the plan says of sites and labs: it fills the gaps in the rows, and describes both in the result."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from ptportal.pipeline.studies.remarks import GatheredRow, Remarks
from ptportal.pipeline.studies.results import LabDetails, SamplerDetails, SiteDetails, TechniqueOfLab
from ptportal.plans.studies import StudyPlan
from ptportal.problems import MAX_PROBLEMS
from ptportal.quantities.names import NameIndex, did_you_mean, match_name
from ptportal.tables.readers.designs import PARALLEL_SAMPLERS
from scoring.studies.values import grouped

Details = Mapping[str, Any]  # of one site or lab, as `StudyPlan.details` gives them


def _of_labs(plan: StudyPlan, rows: Iterable[GatheredRow]) -> dict[str, Details]:
    """Under the labs' own spelling."""
    labs = NameIndex({row["lab"] for row in rows} - {""})
    return {labs.match(name) or name: details for name, details in plan.details("labs").items()}


def _techniques(lab: Details, measurand: str) -> list[str]:
    techniques: Mapping[str, list[str]] = lab.get("techniques", {})
    named = [name for name, measurands in techniques.items() if match_name(measurand, measurands)]
    return named or [name for name, measurands in techniques.items() if not measurands]


def fill_details(plan: StudyPlan, rows: Sequence[GatheredRow], remarks: Remarks) -> None:
    """Sites, samplers and measurands must have one spelling. What a row says itself stays."""
    sites, labs = plan.details("sites"), _of_labs(plan, rows)
    data = [row for row in rows if row["table"] == "data"]
    # Blanks need none: one without a technique holds for all of its lab's.
    analysed = [row for row in rows if row["table"] in ("data", "recovery")]
    for (acronym, measurand), own in grouped(analysed, lambda row: (row["lab"], row["measurand"])).items():
        planned = _techniques(labs.get(acronym, {}), measurand)
        for technique, alike in grouped(own, lambda row: row["technique"]).items():
            if not technique and len(planned) == 1:
                for row in alike:
                    row["technique"] = planned[0]
            elif planned and not match_name(technique, planned):
                said = f"{technique or 'none'} for {measurand} from {acronym}"
                remarks.note_of("Rows do not name one of their lab's techniques, and were left as they are: {}.", said)

    for (site, acronym, sampler), own in grouped(data, lambda row: (row["site"], row["lab"], row["sampler"])).items():
        samplers = sites.get(site, {}).get("samplers", {})
        known = match_name(sampler, samplers)
        if samplers and sampler and not known:
            remarks.note_of("The plan does not list these samplers: {}.", f"{sampler} at {site}")
        filter_type = samplers.get(known) or labs.get(acronym, {}).get("filter_type", "")
        for given, alike in grouped(own, lambda row: row["filter_type"]).items():
            if not given:
                for row in alike:
                    row["filter_type"] = filter_type
            elif filter_type and not match_name(given, [filter_type]):
                said = f"{given} for sampler {sampler} at {site}" if sampler else f"{given} at {site}"
                remarks.note_of("Rows name another filter type than the plan, and keep theirs: {}.", said)

    types = site_types(plan)
    for row in data:
        row["site_type"] = types.get(row["site"], "")


def site_types(plan: StudyPlan) -> dict[str, str]:
    """Each type in its first spelling."""
    types, spellings = {}, NameIndex()
    for site, details in plan.details("sites").items():
        if typed := details.get("type"):
            types[site] = spellings.match(typed) or typed
            spellings.add(types[site])
    return types


def note_stray_details(plan: StudyPlan, data: Sequence[GatheredRow], remarks: Remarks) -> None:
    for word, described in (("site", plan.details("sites")), ("lab", _of_labs(plan, data))):
        measured = {row["site"] if word == "site" else row["lab"] for row in data}
        for name in described:
            if name not in measured:
                hint = did_you_mean(name, measured - set(described)) if len(remarks.notes) < MAX_PROBLEMS else ""
                remarks.note(f"The plan describes the {word} {name}, which has no measurements.{hint}")
    measurands = NameIndex({row["measurand"] for row in data})
    for acronym, lab in _of_labs(plan, data).items():
        for name in (name for names in lab.get("techniques", {}).values() for name in names):
            if not measurands.candidates(name):
                remarks.note_of("The plan gives a technique for what has no measurements: {}.", f"{name} of {acronym}")
    if site_types(plan):
        for site in sorted({row["site"] for row in data if not row["site_type"]}):
            remarks.note_of("These sites have no type, and so are in no group by type: {}.", site)


def describe_sites(plan: StudyPlan, data: Sequence[GatheredRow]) -> Iterator[SiteDetails]:
    sites, types, at_site = plan.details("sites"), site_types(plan), grouped(data, lambda row: row["site"])
    for site in dict.fromkeys([*sites, *at_site]):
        details, own = sites.get(site, {}), at_site.get(site, [])
        days = {row["day"] for row in own}
        yield {
            "site": site,
            "type": types.get(site),
            "description": details.get("description") or None,
            "operator": details.get("operator") or None,
            "first_day": min(days, default=None),
            "last_day": max(days, default=None),
            "days": len(days),
            "samplers": list(_samplers(details, own, of_labs=plan.design == PARALLEL_SAMPLERS)),
        }


def _samplers(site: Details, rows: Sequence[GatheredRow], *, of_labs: bool) -> Iterator[SamplerDetails]:
    named = [row for row in rows if row["sampler"]]
    for (name, acronym), own in grouped(named, lambda row: (row["sampler"], row["lab"] if of_labs else "")).items():
        yield {"sampler": name, "lab": acronym or None, "filter_types": _filter_types(own)}
    used = NameIndex({row["sampler"] for row in named})
    for name, filter_type in site.get("samplers", {}).items():
        if not used.candidates(name):
            yield {"sampler": name, "lab": None, "filter_types": [filter_type] if filter_type else []}


def _filter_types(rows: Iterable[GatheredRow]) -> list[str]:
    return sorted({row["filter_type"] for row in rows} - {""})


def describe_labs(plan: StudyPlan, data: Sequence[GatheredRow]) -> Iterator[LabDetails]:
    labs, of_lab = _of_labs(plan, data), grouped(data, lambda row: row["lab"])
    for acronym in sorted({*labs, *of_lab}):
        details, own = labs.get(acronym, {}), of_lab.get(acronym, [])
        used = grouped((row for row in own if row["technique"]), lambda row: row["technique"])
        techniques: list[TechniqueOfLab] = [
            {"technique": name, "measurands": list(dict.fromkeys(row["measurand"] for row in rows))}
            for name, rows in used.items()
        ]
        unused = [name for name in details.get("techniques", {}) if not match_name(name, used)]
        techniques += [{"technique": name, "measurands": []} for name in unused]
        yield {
            "lab": acronym,
            "description": details.get("description") or None,
            "techniques": techniques,
            "filter_types": _filter_types(own),
        }

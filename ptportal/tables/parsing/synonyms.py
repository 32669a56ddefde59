"""Headers in other languages, or with a word added. They count only where no column has a field's usual name."""

import re

# As keys: without case, accents, spaces and punctuation.
_CORES = {
    "lab": "labs?|labo|laborator(?:y|ies|io|i|ium|ios)|laboratoires?|labor|labore|participants?|participantes?|"
    "partecipant[ei]|teilnehmer|teilnehmercode|pruflabor",
    "measurand": "measurands?|analyte?s?|analit[aoi]s?|analyten|paramet(?:er|re|ro|ri)s?|compounds?|components?|"
    "componentes?|compose|compuesto|composto|substances?|substanz|sustancia|sostanza|substancia|stoff|elements?|"
    "elemento|determinands?|mesurande|mensurando|misurando|measurant|messgrosse|prufparameter|merkmal|pollutants?|"
    "contaminante|inquinante|poluente|schadstoff|komponente|assay|constituent|characteristic|chemical|property|test",
    "run": "runs?|samples?|specimens?|levels?|items?|materials?|materiau|materiale|proben?|echantillons?|muestras?|"
    "campion[ei]|amostras?|niveau|nivel|livello|stufe|prufgegenstand",
    "item": "items?|bottles?|vials?|ampoules?|flaschen?|flacon|frasco|botella|bottiglia|flacone|container|jar",
    "replicate": "replicates?|replicas?|replicado|replicata|repeticion|repeticao|repetition|ripetizione|wdh|"
    "wiederholung|bestimmung|einzelwert|trial|aliquot|(?:test)?portion|messung|medicion|medicao|misura",
    "value": "results?|values?|resultats?|resultate|resultados?|risultat[oi]|valeurs?|valor(?:es|e|i)?|werte?|"
    "messwerte?|ergebnis(?:se)?|concentration|concentracion|concentracao|concentrazione|konzentration|conc|gehalt|"
    "teneur|teor|esito",
    "standard_uncertainty": "standard(?:measurement)?uncertainty|standardmessunsicherheit|kombinierteunsicherheit|"
    "incertitudetypecomposee|incertitudecomposee|incertidumbre(?:estandar|tipica|combinada)|"
    "incertezza(?:tipo|standard|composta)|incerteza(?:padrao|combinada)",
    "expanded_uncertainty": "expandeduncertainty|uncertaintyexpanded|expandedmu|incertidumbreexpandida|"
    "incertezza(?:estesa|espansa)|incertezaexpandida",
    "coverage_factor": "facteurdelargissement|factordecobertura|fattoredicopertura|fatorde(?:abrangencia|cobertura)",
    "unit": "units?|einheit(?:en)?|masseinheit|unites?|unidade?s?|unidades|unita|udm",
    "method": "methods?|methoden?|metodo|metodica|technique|tecnica|verfahren",
    "site": "sites?|stations?|sito|stazione|estacion|estacao",
}
_OF_NAMES = (
    "name|nom|nombre|nome|id|identifier|identification|code|codigo|codice|cod|number|num|nr|no|nummer|numero|"
    "bezeichnung|kennung|label|pt|test|tested|participating|participant|measured"
)
_OF_VALUES = (
    "reported|measured|final|test|lab|laboratory|participant|your|numeric|numerical|analytical|analysis|analyte|result|"
    "value|measurement|measure|mess|analysen|labor|pruf|mesuree?|medid[oa]|misurat[oa]|obtenido|obtido|obtenue?|"
    "reportado|informado|gemessener?"
)
_ADDED = {
    **dict.fromkeys(("lab", "measurand", "run", "item", "site"), _OF_NAMES),
    "replicate": "number|nr|no|nummer|numero|id",
    "value": _OF_VALUES,
    "unit": "result|results|value|reported|reporting|measurement|measure|concentration|name|code|mesure|medida|misura",
    "method": "name|code|used|analysis|analyse|analysen|analisis|analisi|analitico|analytique|mess|pruf",
}
_OF = "(?:of|de|du|del|della|dell|dela|do|da|di|des|der|d)?"


def _pattern(field: str, core: str) -> re.Pattern[str]:
    added = _ADDED.get(field, "reported|lab")
    return re.compile(f"(?:(?:{added}|n){_OF}){{0,2}}(?:{core})(?:{_OF}(?:{added})){{0,2}}")


_PATTERNS = {field: _pattern(field, core) for field, core in _CORES.items()}
_NUMBERED = re.compile(
    f"(?:{_CORES['replicate']}|{_CORES['value']}|essai|versuch|prova|ensayo|ensaio|lectura)(\\d\\d?)"
)


def loose_field(key: str, fields: tuple[str, ...]) -> tuple[str, int] | None:
    """The field that a header's key names, if only one of `fields` fits, and the number of its replicate or 0."""
    if "replicate" in fields and (numbered := _NUMBERED.fullmatch(key)) and int(numbered[1]):
        return "value", int(numbered[1])
    found = [field for field in fields if field in _PATTERNS and _PATTERNS[field].fullmatch(key)]
    return (found[0], 0) if len(found) == 1 else None

"""The words that stand where there is no number, in English, German, French, Spanish, Italian and Portuguese."""

import re
import unicodedata
from functools import lru_cache

_DASHES = {"-", "--", "---", "–", "—", "−", "/"}
_LONGEST = 40  # characters; a longer text is none of these words


def _key(text: str) -> str:
    """Without case, accents, spaces and punctuation. Signs and digits stay, so that "<NR" is not "NR"."""
    return re.sub(r"[\s./'’_\-\u0300-\u036f]", "", unicodedata.normalize("NFKD", text).casefold())


def _keys(*lists: str) -> frozenset[str]:
    return frozenset(_key(words) for each in lists for words in each.split(","))


_NO_RESULT = _keys(
    "n/a, null, none, n.t., n.r., no result, no results, no data, no value, not reported, not tested, not analysed, "
    "not analyzed, not measured, not determined, not done, not performed, not available, not applicable, "
    "not submitted, not returned, no return, missing",
    "k.A., keine Angabe, kein Ergebnis, kein Wert, kein Messwert, keine Daten, nicht bestimmt, nicht gemessen, "
    "nicht analysiert, nicht untersucht, nicht gemeldet, nicht angegeben, nicht durchgeführt, entfällt",
    "pas de résultat, aucun résultat, sans résultat, pas de données, non analysé, non mesuré, non déterminé, "
    "non dosé, non testé, non rendu, non communiqué, non rapporté, non réalisé, non disponible, sans objet",
    "no resultado, sin resultado, sin resultados, sin dato, sin datos, no analizado, no medido, no determinado, "
    "no informado, no informa, no reportado, no reporta, no realizado, no ensayado, no disponible, no aplica",
    "nessun risultato, senza risultato, nessun dato, non analizzato, non misurato, non determinato, non eseguito, "
    "non riportato, non comunicato, non pervenuto, non disponibile",
    "sem resultado, nenhum resultado, sem dados, não analisado, não medido, não determinado, não informado, "
    "não reportado, não relatado, não realizado, não ensaiado, não disponível, não aplicável",
)
_NOT_DETECTED = _keys(
    "non-detect, undetected, none detected",
    "n.n., nicht nachweisbar, nicht nachgewiesen",
    "non détecté, non décelé, non détectable",
    "no detectado, no detectable, no se detecta",
    "non rilevato, non rilevabile",
    "não detectado, não detetado, não detectável",
)
# "n.b." is "nicht bestimmt" (not determined) in one laboratory and "nicht bestimmbar" (below the limit) in the next.
_UNCLEAR = _keys(
    "n.b., n.e., n.c., n.v., n.m., nil, not determinable, not measurable, not quantifiable",
    "nicht bestimmbar, nicht messbar, nicht quantifizierbar",
    "non dosable, non mesurable, non quantifiable, non quantifié",
    "no determinable, no medible, no cuantificable, no cuantificado",
    "non determinabile, non dosabile, non quantificabile",
    "não determinável, não quantificável, não quantificado",
)


@lru_cache(maxsize=1024)
def _key_of_word(text: str) -> str:
    return _key(text) if len(text) <= _LONGEST else ""


def is_no_result(text: str) -> bool:
    return text in _DASHES or (text[:1].isalpha() and _key_of_word(text) in _NO_RESULT)


def is_not_detected(text: str) -> bool:
    """Besides the words that `scoring.censoring` knows."""
    return text[:1].isalpha() and _key_of_word(text) in _NOT_DETECTED


def is_unclear(text: str) -> bool:
    """Whether it may mean either that nothing was measured, or that too little was found."""
    return text[:1].isalpha() and _key_of_word(text) in _UNCLEAR

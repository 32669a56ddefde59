"""A file's rows go to the lab that the organiser saw in the preview."""

import pytest

from ptportal.accounts.services import save_lab
from ptportal.core.errors import Refused
from ptportal.submissions.models import Origin
from ptportal.submissions.reading import read
from ptportal.submissions.services import confirm, receive
from tests.accounts.test_acronyms import DECOMPOSED, stored_by_the_first_release
from tests.world import file


def results_of(lab):
    return file(f"lab,measurand,run,value\n{lab},CO,1,9\n")


@pytest.mark.parametrize(("stored", "typed"), [("ČHMÚ", DECOMPOSED), (DECOMPOSED, "čhmú")])
def test_accents_may_be_encoded_either_way(world, stored, typed):
    save_lab(None, world.alpha.lab, acronym=stored)
    for entry in (None, world.alpha):
        assert list(read(world.round, entry, results_of(typed)).participations.values()) == [world.alpha]


@pytest.mark.parametrize("spelt", [str.upper, str.lower])
def test_in_a_stored_clash_the_acronym_comes_first_and_the_preview_says_so(world, spelt):
    stored_by_the_first_release(world.alpha, world.beta.code)
    reading = read(world.round, None, results_of(spelt(world.beta.code)))
    assert list(reading.participations.values()) == [world.alpha]
    assert any("is also the code of BETA" in note for note in reading.notes)
    assert not any("BETA" in note for note in read(world.round, world.alpha, results_of(world.beta.code)).notes)


def test_a_waiting_import_is_refused_once_an_acronym_in_it_has_changed_hands(world):
    waiting = receive(world.organiser, world.round, None, Origin.IMPORT, results_of("ALPHA"))
    save_lab(None, world.alpha.lab, acronym="OMEGA")
    save_lab(None, world.beta.lab, acronym="ALPHA")
    with pytest.raises(Refused, match="Upload it again"):
        confirm(world.organiser, waiting)
    again = receive(world.organiser, world.round, None, Origin.IMPORT, results_of("ALPHA"))
    assert confirm(world.organiser, again)[0].participation == world.beta

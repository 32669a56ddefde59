"""The template workbook: what it holds, and that it comes back without a question or a note."""

import io
import zipfile

import openpyxl
import pytest

from ptportal.quantities.run_words import RUN_WORDS
from ptportal.schemes.models import Participation, Round
from ptportal.submissions.reading import read
from ptportal.tables.model import File
from tests.world import content

METHODS = ["UV, pulsed", "=1+1", "<r>x</r>", "Chemiluminescence " * 10 + "A", "Chemiluminescence " * 10 + "B"]
EVERYDAY = f'assigned_value = "algorithm_a"\nsigma_pt = 7.7531\nentries = 2\nmethods = {METHODS}\n'


def download(world, browse):
    return content(browse(world.alpha_user).get(world.url("template", world.alpha.code, "xlsx")))


def header_of(sheet):
    return [cell.value for cell in sheet[5]]


def read_back(world, book):
    out = io.BytesIO()
    book.save(out)
    entry = Participation.objects.get(pk=world.alpha.pk)
    return read(entry.round, entry, File("results.xlsx", out.getvalue()))


@pytest.mark.parametrize("word", RUN_WORDS)
def test_a_filled_workbook_reads_with_no_question_and_no_note(world, browse, word):
    protocol = "Report in mg/L, with relative uncertainties in %.\nmeasurand,run,value"
    Round.objects.update(run_word=word, instructions=protocol)
    book = openpyxl.load_workbook(io.BytesIO(download(world, browse)))
    sheet = book["Results"]
    assert sheet["A2"].value == "Results of ALPHA Institute (ALPHA)"
    assert header_of(sheet) == [
        *("Measurand", word.capitalize(), "Nominal", "Value 1", "Value 2", "Unit"),
        *("Standard uncertainty u", "Expanded uncertainty U", "Coverage factor k"),
    ]
    assert protocol.splitlines()[0] in [cell.value for cell in book["Instructions"]["A"]]
    for cell, value in {"D6": 50.5, "E6": 51, "H6": 1.5, "I6": 2, "D7": 99, "E7": 98, "G7": 1, "D8": "<9"}.items():
        sheet[cell] = value
    reading = read_back(world, book)
    assert (reading.notes, list(reading.questions)) == ([], [])
    assert [row["values"] for row in reading.rows] == [("50.5", "51"), ("99", "98"), ("<9",)]
    assert [row["expanded_uncertainty"] for row in reading.rows] == ["1.5", "", ""]

    sheet["A4"] = "The lamp was changed on Monday"
    assert "The lamp was changed" in read_back(world, book).notes[0]


def test_the_workbook_has_only_what_the_lab_needs_and_keeps_text_as_text(world, browse):
    Round.objects.update(plan_text=EVERYDAY, name="=SUM(1,2)")
    used = {"NO2": {"instrument": "", "method": "UV, pulsed"}}
    Participation.objects.filter(pk=world.alpha.pk).update(measurands=["NO2"], instruments=used)
    data = download(world, browse)
    with zipfile.ZipFile(io.BytesIO(data)) as parts:
        everything = "".join(parts.read(name).decode() for name in parts.namelist())
    for absent in ("<f>", "7.7531", "51.7319", "BETA", ">CO<"):
        assert absent not in everything

    book = openpyxl.load_workbook(io.BytesIO(data))
    sheet = book["Results"]
    assert (sheet["A1"].value, sheet["A1"].data_type) == ("=SUM(1,2)", "s")
    assert header_of(sheet)[3:] == ["Value 1", "Value 2", "Unit", "Method", "Entry", "Nominated"]
    [rule] = [rule for rule in sheet.data_validations.dataValidation if "G6" in rule.sqref]
    name, cells = rule.formula1.split("!")
    assert [cell.value for (cell,) in book[name][cells.replace("$", "")]] == METHODS
    assert not rule.showErrorMessage

    sheet["D6"], sheet["D7"] = 50, 100
    reading = read_back(world, book)
    assert (reading.notes, list(reading.questions)) == ([], [])
    assert [row["method"] for row in reading.rows] == ["UV, pulsed", "UV, pulsed"]

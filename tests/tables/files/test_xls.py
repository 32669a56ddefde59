import struct

from ptportal.tables.model import File
from tests.tables.helpers import refusal, sample, values


def xls(name):
    return sample(f"tests/tables/files/data/{name}.xls")


def test_a_flawed_comment_or_palette_does_not_matter():
    # Its three whole numbers share one record, and each has its own format.
    assert values(xls("flawed")) == [("<1", "2", ">3")]


def test_a_hidden_sheet_keeps_its_own_formats():
    assert values(xls("flawed"), answers={"sheet": "Old"}) == [("≤9",)]


def test_an_encrypted_workbook_is_refused_for_its_password():
    data = bytearray(xls("results").data)
    entry = data.index("Workbook".encode("utf-16-le"))
    name = "EncryptedPackage\0".encode("utf-16-le")
    struct.pack_into("<64sH", data, entry, name, len(name))
    assert "has a password" in str(refusal(File("table.xlsx", bytes(data))))

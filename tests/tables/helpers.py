"""Builds inputs for the readers, without the package's own writers."""

import io
import zipfile
from pathlib import Path
from xml.sax.saxutils import escape

import pytest
import xlsxwriter

from ptportal.problems import InputError
from ptportal.tables.model import File
from ptportal.tables.readers.results import read_results

ROOT = Path(__file__).parents[2]
HEADER = "lab,measurand,run,value"


def sample(path):
    return File(path, (ROOT / path).read_bytes())


def text(*lines, encoding="utf-8"):
    return File("table.csv", "\n".join(lines).encode(encoding))


def values(source, *args, **options):
    return read_results(source, *args, **options).frame["values"].tolist()


def refusal(source, *args, read=read_results, **options):
    with pytest.raises(InputError) as caught:
        read(source, *args, **options)
    return caught.value


def places(error):
    return [(problem.code, problem.row, problem.column) for problem in error.problems]


def xlsx(rows, edit=None, top=0, left=0):
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        sheet = book.add_worksheet("Data")
        for number, row in enumerate(rows):
            sheet.write_row(top + number, left, row)
        if edit:
            edit(book, sheet)
    return File("table.xlsx", out.getvalue())


def zipped(parts):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return out.getvalue()


def unzipped(file):
    archive = zipfile.ZipFile(io.BytesIO(file.data))
    return {name: archive.read(name) for name in archive.namelist()}


def ods(rows):
    """A cell given as bytes is XML. Rows and sheet end in repeated empty cells, as LibreOffice saves them."""

    def cell(value):
        if isinstance(value, bytes):
            return value.decode()
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{escape(value)}</text:p></table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    rest = '<table:table-cell table:number-columns-repeated="16000"/></table:table-row>'
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}{rest}" for row in rows)
    body += f'<table:table-row table:number-rows-repeated="1048000">{rest}'
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    content = (
        f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="Data">{body}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return File("table.ods", zipped({"mimetype": kind, "content.xml": content, "META-INF/manifest.xml": "<manifest/>"}))

"""What a chemist types is what is printed, but for the few signs that the help lists."""

import re
from html import unescape

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ptportal.reports.withholding import withhold
from ptportal.text.html import as_html
from ptportal.text.model import lines, words
from ptportal.text.parsing import escaped, parse, tables_fit


def html(text):
    text = parse(text) if isinstance(text, str) else text
    return as_html(text, "/pictures/{}/".format).removeprefix('<div class="rich">').removesuffix("</div>")


def cells(typed):
    [table] = parse(typed)
    return [[words(cell) for cell in row] for row in table["rows"]]


@pytest.mark.parametrize(
    "typed",
    [
        *("5*3*2", "2 * 3 * 4", "2**3**4", "(a+b)*c*(d)", "x* and s*", "x*, s* and **", "a_b_c", "_a_ __b__", "s_R"),
        *("<LOQ", "<0.5 and >100", ">100", "<b>x</b>", "&amp; &#60;", "10^3-10^5", "~5 to ~10", "`x`", "|z| ≤ 2"),
        *("-5 °C", "#3", "1.5 mg/L", "12.", "-", "---", "a\n===", "[1] and [2](3)", "[1]: https", r"C:\data\run"),
        *("[x](javascript:alert(1))", "[x](//host)", "[x](data:text/html,a)", "[x](file:///etc)", "![x](picture:a)"),
        *("#panic() $x$ @ref", "x^{} y_{"),
    ],
)
def test_it_stays_as_typed(typed):
    assert parse(typed) == [{"kind": "paragraph", "spans": [{"text": typed}]}]


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("**no** *E. coli* (***x***)", "<strong>no</strong> <em>E. coli</em> (<strong><em>x</em></strong>)"),
        ("SO_{4}^{2−}", "SO<sub>4</sub><sup>2−</sup>"),
        ("**5*3*2**", "<strong>5*3*2</strong>"),
        ("a\r\nb", "a<br>b"),
        (r"\- 5 °C, \*a*", "- 5 °C, *a*"),
        ("<i>&", "&lt;i&gt;&amp;"),
    ],
)
def test_formatting(typed, expected):
    assert html(typed) == f"<p>{expected}</p>"


@pytest.mark.parametrize(
    ("typed", "address"),
    [
        ("[us](mailto:pt@example.org)", "mailto:pt@example.org"),
        ("See https://example.org/a_b_(c).", "https://example.org/a_b_(c)"),
        ("(http://example.org/ä)", "http://example.org/%C3%A4"),
        ('[x](https://example.org/"onclick="a)', "https://example.org/%22onclick=%22a"),
    ],
)
def test_links(typed, address):
    assert re.findall('href="([^"]*)"', html(typed)) == [address]


def test_a_picture_from_elsewhere_is_never_loaded():
    assert "<img" not in html("![x](https://example.org/a.png)")
    assert '<img src="/pictures/7/" alt="&quot;NO2">' in html('!["NO_{2}](picture:7)')


def test_headings_and_lists_keep_their_numbers_and_signs():
    text = parse("# One\n## Two\n- a\n  - b\n\n3. c\n7. d\n\n+ 0.5\n\n•\tfrom Word\n•\tagain")
    assert [(block.get("level") or block["marker"], block.get("depth"), words(block["spans"])) for block in text] == [
        *[(1, None, "One"), (2, None, "Two"), ("•", 0, "a"), ("•", 1, "b"), ("3.", 0, "c"), ("7.", 0, "d")],
        *[("+", 0, "0.5"), ("•", 0, "from Word"), ("•", 0, "again")],
    ]


def test_a_pasted_table():
    typed = 'Table: Cylinders\n\tPb\t"Cd\r\n(µg/L)"\r\n- A\t<0,5\t5*3*2\r\n# B\t-1.2\r\n'
    assert cells(typed) == [["", "Pb", "Cd\n(µg/L)"], ["- A", "<0,5", "5*3*2"], ["# B", "-1.2", ""]]
    [table] = parse(typed)
    assert (words(table["spans"]), table["numeric"]) == ("Cylinders", [False, True, False])


def test_a_table_whose_first_column_looks_like_a_list():
    assert cells("Step\tGas\n1.\tNO\n-\tCO") == [["Step", "Gas"], ["1.", "NO"], ["-", "CO"]]


def test_indented_lines_are_no_table():
    assert [block["kind"] for block in parse("\tOne.\n\tTwo.")] == ["paragraph"]


@pytest.mark.parametrize(("columns", "rows", "fits"), [(20, 500, True), (21, 2, False), (2, 501, False)])
def test_the_size_of_a_table(columns, rows, fits):
    assert tables_fit(parse(("\t".join("x" * columns) + "\n") * rows)) is fits


SIGNS = st.lists(st.sampled_from([*'ab1 \n\t*_^{}[]()\\#-+.!"', "1. ", "- ", "**", "](https://x)", "[see:labs]"]))


@settings(derandomize=True, deadline=None, database=None, max_examples=100)
@given(SIGNS.map("".join))
def test_plain_text_reads_the_same_once_the_editor_has_it(plain):
    text = parse(escaped(plain))
    assert {block["kind"] for block in text} <= {"paragraph"}
    assert unescape(re.sub("<(br|p)>", " ", re.sub("</p>|</?a[^>]*>", "", html(text)))).split() == plain.split()


@pytest.mark.parametrize(
    "typed", ["- " * 300 + "a", "[" * 300 + "a", "*" * 300 + "a", "".join(f"{'  ' * n}- a\n" for n in range(90))]
)
def test_no_nesting_loses_a_word(typed):
    assert "".join(map(words, lines(parse(typed)))).count("a") == typed.count("a")


@pytest.mark.parametrize(
    "typed",
    [
        *("**North** Water", "North *Water*^{1}", "No_{rth} Water", "Nor\u00adth Wa\u200bter", r"North\-Water"),
        *("# North Water", "- North\n  Water", "a\tb\nNorth\tWater", "Table: North Water\na\tb\nc\td"),
        *("![North Water](picture:1)", "[a lab](https://www.northwater.org)", "[a](mailto:x@north-water.org)"),
        *("[a](https://example.org/North%20Water)", "https://northwater.org/x", "[Nor](https://example.org)th Water"),
    ],
)
def test_a_name_is_withheld_however_it_is_written(typed):
    text = parse(typed)
    assert withhold(text, ["North Water"])
    assert not re.search("nor|water", html(text).lower().replace("noreferrer", ""))


def test_withholding_leaves_the_rest():
    text = parse("As **North** Water and North Water *said* [here](https://example.org/northern).")
    withhold(text, ["North Water"])
    assert html(text).startswith('<p>As <strong>[withheld]</strong> and [withheld] <em>said</em> <a href="https://ex')

"""A text for a page. Every character of the user's is escaped; static/portal.css has the look."""

from collections.abc import Callable
from html import escape
from urllib.parse import quote

from ptportal.text.model import Block, Line, Span, Table, Text, words


def as_html(text: Text, picture_url: Callable[[int], str]) -> str:
    return f'<div class="rich">{"".join(_block(block, picture_url) for block in text)}</div>'


def encoded(address: str) -> str:
    """In ASCII, and without the characters that could end it."""
    return quote(address, safe="%/:?#[]@!$&()*+,;=")


def _block(block: Block, picture_url: Callable[[int], str]) -> str:
    content = _line(block["spans"])
    if block["kind"] == "heading":
        return f"<h{block['level'] + 2}>{content}</h{block['level'] + 2}>"
    if block["kind"] == "item":
        return (
            f'<p class="item depth-{block["depth"]}"><span>{escape(block["marker"])}</span> <span>{content}</span></p>'
        )
    if block["kind"] == "table":
        return _table(block, content)
    if block["kind"] == "picture":
        image = f'<img src="{escape(picture_url(block["id"]))}" alt="{escape(words(block["spans"]))}">'
        return f"<figure><figcaption>{content}</figcaption>{image}</figure>"
    return f"<p>{content}</p>"


def _table(table: Table, caption: str) -> str:
    def row(cells: list[Line], tag: str) -> str:
        styles = (' class="num"' if is_numeric else "" for is_numeric in table["numeric"])
        inner = "".join(f"<{tag}{style}>{_line(cell)}</{tag}>" for cell, style in zip(cells, styles, strict=True))
        return f"<tr>{inner}</tr>"

    head, *body = table["rows"]
    rows = f"<thead>{row(head, 'th')}</thead><tbody>{''.join(row(cells, 'td') for cells in body)}</tbody>"
    return f'<div class="table-responsive"><table><caption>{caption}</caption>{rows}</table></div>'


def _line(line: Line) -> str:
    return "".join(map(_span, line))


def _span(span: Span) -> str:
    html = escape(span["text"]).replace("\n", "<br>")
    if "script" in span:
        html = f"<sub>{html}</sub>" if span["script"] == "sub" else f"<sup>{html}</sup>"
    if span.get("italic"):
        html = f"<em>{html}</em>"
    if span.get("bold"):
        html = f"<strong>{html}</strong>"
    if "link" in span:
        html = f'<a href="{escape(encoded(span["link"]))}" target="_blank" rel="noopener noreferrer">{html}</a>'
    return html

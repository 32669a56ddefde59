"""The part of Markdown that suits a chemist: 5*3*2, x* and s*, a_b_c, 10^3-10^5, <LOQ and >100 stay as typed."""

import re
from collections.abc import Iterable

from markdown_it import MarkdownIt
from markdown_it.rules_inline import StateInline, emphasis
from markdown_it.token import Token

from ptportal.text.model import Heading, Item, Line, Paragraph, Span, Text

MAX_ADDRESS = 2000  # characters
DEEPEST_ITEM = 3
_ADDRESS = re.compile(r"(?:https?://[^\s/?#]|mailto:\S)\S*", re.IGNORECASE)
_BARE_ADDRESS = re.compile(r"""(https?://\w(?:[^\s<>"()]|\([^\s<>"()]*\))*(?<![.,;:!?'\]”’]))""")
_SCRIPT = re.compile(r"([_^])\{([^{}\n]{1,100})\}")
_REFERENCE = re.compile(r"\[see:([a-z0-9-]{1,80})\]")
_BEFORE_EMPHASIS = "([{\"'“‘„«/–—-"


def _is_address(address: str) -> bool:
    return len(address) <= MAX_ADDRESS and bool(_ADDRESS.fullmatch(address))


def _stars(state: StateInline, silent: bool) -> bool:
    """Stars format whole words only, and underscores nothing."""
    start, known = state.pos, len(state.delimiters)
    if state.src[start] != "*" or not emphasis.tokenize(state, silent):
        return False
    before, after = state.src[start - 1 : start] or " ", state.src[state.pos : state.pos + 1] or " "
    for star in state.delimiters[known:]:
        star.open = star.open and (before.isspace() or before in _BEFORE_EMPHASIS)
        star.close = star.close and not (after.isalnum() or after == "(")
    return True


def _script_or_reference(state: StateInline, silent: bool) -> bool:
    found = _SCRIPT.match(state.src, state.pos, state.posMax) or _REFERENCE.match(state.src, state.pos, state.posMax)
    if not found:
        return False
    if not silent:
        token = state.push("span", "", 0)
        if found.re is _REFERENCE:
            token.meta = {"text": found[0], "place": found[1]}
        else:
            token.meta = {"text": found[2], "script": "sub" if found[1] == "_" else "super"}
    state.pos = found.end()
    return True


class _Markdown(MarkdownIt):
    def validateLink(self, url: str) -> bool:
        return _is_address(url)

    def normalizeLink(self, url: str) -> str:
        """As typed, so that a name in it can be found."""
        return url


# Beyond its limit of nesting the library drops text, so `parsing` lets no list get that deep.
_MARKDOWN = _Markdown("zero", {"maxNesting": 60}).enable(["heading", "list", "newline", "escape", "emphasis", "link"])
_MARKDOWN.inline.ruler.at("emphasis", _stars)
_MARKDOWN.inline.ruler.before("emphasis", "script_or_reference", _script_or_reference)


def read_line(typed: str) -> Line:
    return _spans(_MARKDOWN.parseInline(typed.strip())[0].children or [])


def read_blocks(typed: str) -> Text:
    """Paragraphs, headings and lists."""
    blocks: Text = []
    depth, marker, level = -1, "", 0
    for token in _MARKDOWN.parse(typed):
        if token.type == "list_item_open":
            if marker:  # as in "1. - a"
                blocks.append(Item(kind="item", depth=min(depth, DEEPEST_ITEM), marker=marker, spans=[]))
            # A number, a star or a plus may mean something, so it prints as typed.
            marker = "•" if token.markup == "-" else token.info + token.markup
            depth += 1
        elif token.type == "list_item_close":
            if marker:  # it has no words, as in a line that is only "12."
                blocks.append(Paragraph(kind="paragraph", spans=[Span(text=marker.replace("•", "-"))]))
            depth, marker = depth - 1, ""
        elif token.type == "heading_open":
            level = min(len(token.markup), 2)
        elif token.type == "inline":
            spans = _spans(token.children or [])
            if depth >= 0:
                blocks.append(Item(kind="item", depth=min(depth, DEEPEST_ITEM), marker=marker, spans=spans))
            elif level and spans:
                blocks.append(Heading(kind="heading", level=level, spans=spans))
            elif spans:
                blocks.append(Paragraph(kind="paragraph", spans=spans))
            marker, level = "", 0
    return blocks


def _spans(tokens: Iterable[Token]) -> Line:
    spans: Line = []
    bold, italic, link = 0, 0, ""
    for token in tokens:
        if token.tag == "strong":
            bold += token.nesting
        elif token.tag == "em":
            italic += token.nesting
        elif token.tag == "a":
            link = str(token.attrs.get("href", ""))
        else:
            for span in _pieces(token, link):
                if bold:
                    span["bold"] = True
                if italic:
                    span["italic"] = True
                if link:
                    span["link"] = link
                _append(spans, span)
    return spans


def _pieces(token: Token, link: str) -> Line:
    if token.type == "span":
        return [token.meta]  # type: ignore[list-item]
    if token.tag == "br":
        return [Span(text="\n")]
    if link:
        return [Span(text=token.content)]
    pieces = _BARE_ADDRESS.split(token.content)  # every second one is an address
    return [
        Span(text=piece, link=piece) if at % 2 and _is_address(piece) else Span(text=piece)
        for at, piece in enumerate(pieces)
    ]


def _append(spans: Line, span: Span) -> None:
    if spans and "place" not in span and {**spans[-1], "text": ""} == {**span, "text": ""}:
        spans[-1]["text"] += span["text"]
    elif span["text"]:
        spans.append(span)

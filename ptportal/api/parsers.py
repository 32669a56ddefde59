"""JSON is measured before it is parsed: a small body can be deep enough to end a request, or unfold to gigabytes."""

import io
import re
from collections.abc import Mapping
from typing import IO, Any

from rest_framework.parsers import JSONParser, get_encoding

from ptportal.plans.toml import MAX_NESTING
from ptportal.problems import InputError, Problem

MAX_CONTAINERS = 600_000  # more than 10 MB of the shortest sound rows have
MAX_ITEMS = 10_000  # in a list or object that is not a table, each of whose items is checked and may be blamed
TABLES = ("rows", "results")
_TEXT_OR_BRACKET = re.compile(r'"[^"]*"?|(?P<opens>[\[{])|(?P<closes>[\]}])')


def check_json_size(text: str, field: str | None = None) -> None:
    depth = containers = 0
    without_escapes = text.replace("\\\\", "").replace('\\"', "")
    for token in _TEXT_OR_BRACKET.finditer(without_escapes):
        if token.lastgroup == "closes":
            depth -= 1
        elif token.lastgroup == "opens":
            depth += 1
            containers += 1
            if depth > MAX_NESTING:
                raise _refusal(
                    "too_deep", f"The JSON's lists or objects are nested more than {MAX_NESTING} deep.", field
                )
            if containers > MAX_CONTAINERS:
                raise _refusal("too_large", f"The JSON has more than {MAX_CONTAINERS:,} lists and objects.", field)


class BoundedJSONParser(JSONParser):
    def parse(
        self, stream: IO[Any], media_type: str | None = None, parser_context: Mapping[str, Any] | None = None
    ) -> Any:
        body = stream.read()
        check_json_size(body.decode(get_encoding(parser_context or {}), errors="replace"))
        data = super().parse(io.BytesIO(body), media_type, parser_context)
        if isinstance(data, dict):
            for field, value in data.items():
                if field not in TABLES and isinstance(value, dict | list) and len(value) > MAX_ITEMS:
                    raise _refusal("too_large", f"This has more than {MAX_ITEMS:,} items.", field)
        return data


def _refusal(code: str, message: str, field: str | None) -> InputError:
    return InputError("the request", [Problem(code, message, column=field)])

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers


@extend_schema_field({"type": "object", "additionalProperties": {"type": "string"}})
class AnswersField(serializers.JSONField):
    """An object; in a multipart request, its JSON text."""

    def __init__(self) -> None:
        super().__init__(required=False, help_text='To the `questions` of an error, such as {"decimal": "comma"}.')

    def to_internal_value(self, data: Any) -> dict[str, str]:
        answers = serializers.DictField(child=serializers.CharField(max_length=200)).run_validation(
            super().to_internal_value(data)
        )
        if not all(key.isprintable() for key in answers):
            raise serializers.ValidationError("A key holds a character that cannot be shown.")
        return answers

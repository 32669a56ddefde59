"""Parts of addresses. Importing this registers them."""

from django.urls import register_converter
from django.urls.converters import IntConverter, StringConverter


class Extension(StringConverter):
    regex = "csv|xlsx"


class Number(IntConverter):
    regex = "[0-9]{1,9}"  # more would overflow an integer column


register_converter(Extension, "extension")
register_converter(Number, "number")

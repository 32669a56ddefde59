"""Limits on what users type, which the pages' forms and the API's serializers share.

A text that is stored in a column of limited length takes its limit from that column, through `longest`. A round's
protocol and terms, and the description of a scheme or a study, are limited only by the size of a request.
"""

from django.db.models import CharField, Model

# In characters.
MAX_REASON = 2000  # for a new version, an extension, a withdrawal, a decision or an amendment
MAX_MESSAGE = 5000  # in a query, an appeal or a corrective action
MAX_REPORT_SECTION = 20_000
MAX_ADDRESS = 500  # the provider's
MAX_INSTRUMENT = 200  # the name of a lab's instrument or method
MAX_ANSWER = 200  # to a reader's question about a file

MAX_CAPACITY = 10**6  # labs in one round

# Any other year is a slip of the keyboard, and near the calendar's ends a change of time zone would overflow.
YEARS = range(1971, 2200)


def longest(model: type[Model], name: str) -> int:
    """The most characters that this column holds."""
    field = model._meta.get_field(name)
    if not isinstance(field, CharField) or field.max_length is None:
        raise ValueError(f"{model.__name__}.{name} has no limit on its length.")
    return field.max_length

"""The limits of what is typed about a round. Its models, its forms and the API all read them here.

A length counts characters. None leaves only the limit on the size of a request.
"""

from typing import Final

LONGEST_NAME: Final = 200  # of a scheme, a round, an instrument, a method, or a report's authoriser and role
LONGEST_SLUG: Final = 60
LONGEST_DESCRIPTION: Final = None  # of a scheme
LONGEST_PROTOCOL: Final = None
LONGEST_TERMS: Final = None
LONGEST_REASON: Final = 2000  # for an extension, a withdrawal, a new version of results or a new revision of a report
LONGEST_EXCLUSION_REASON: Final = 500  # it is printed beside the score
LONGEST_MESSAGE: Final = 5000  # in a query, an appeal or a corrective action
LONGEST_SECTION: Final = 20_000  # of a report's narrative
LARGEST_CAPACITY: Final = 10**6  # labs

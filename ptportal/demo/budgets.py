from ptportal.accounts.models import User
from ptportal.budgets.examples import PARTS, templates
from ptportal.budgets.models import Budget
from ptportal.budgets.services import create_budget


def load_budgets(organiser: User) -> None:
    """NPL's five, as the provider's. One that is there already is left alone."""
    for key, definition in templates().items():
        if key not in PARTS and not Budget.objects.filter(lab=None, name=definition["name"]).exists():
            create_budget(organiser, None, definition)

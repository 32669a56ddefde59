from ptportal.accounts.models import User
from ptportal.budgets.examples import templates
from ptportal.budgets.models import Budget
from ptportal.budgets.services import create_budget


def load_budgets(organiser: User) -> None:
    """NPL's five, as the provider's. One that is there already is left alone."""
    for definition in templates().values():
        if not Budget.objects.filter(lab=None, name=definition["name"]).exists():
            create_budget(organiser, None, definition)

"""The five budgets of NPL Report DQL-AS 037 and a part of one, as templates. Each carries its credit in its note."""

from pathlib import Path

from ptportal.plans.budget_keys import Definition
from ptportal.plans.budgets import checked_definition, read_toml
from ptportal.tables.model import File

PARTS = ("ion-mass",)  # to be nested in another


def templates() -> dict[str, Definition]:
    paths = sorted(Path(__file__).with_name("npl").glob("*.toml"))
    return {path.stem: checked_definition(path.name, read_toml(File(path.name, path.read_bytes()))) for path in paths}

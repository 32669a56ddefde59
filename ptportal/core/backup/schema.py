"""The tables as they were at some set of migrations. Today's models play no part in a backup."""

from collections.abc import Collection
from typing import Any

from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from django.db.models import Model

from ptportal.core.errors import Refused

Migrations = Collection[tuple[str, str]]  # app and name


def known() -> Migrations:
    return set(MigrationLoader(None).graph.nodes)


def applied() -> Migrations:
    done = set(MigrationRecorder(connection).applied_migrations())
    if not done.issubset(known()):
        raise Refused("The database belongs to a newer release of ptportal. Use that release.")
    return done


def models_at(migrations: Migrations) -> dict[str, type[Model]]:
    """Each model that has a table of its own, by label."""
    state = MigrationLoader(None).graph.make_state(nodes=sorted(migrations), at_end=True)
    models = state.apps.get_models(include_auto_created=True)
    return {model._meta.label_lower: model for model in models if model._meta.managed and not model._meta.proxy}


def migrate_to(migrations: Migrations) -> None:
    """Forwards only, and within the caller's transaction."""

    def settle(action: str, *details: Any) -> None:
        if action == "apply_success":  # PostgreSQL alters no table that has checks pending
            connection.check_constraints()

    executor = MigrationExecutor(connection, settle)
    pending = executor.migration_plan(executor.loader.graph.leaf_nodes())
    executor.migrate([], [step for step in pending if (step[0].app_label, step[0].name) in migrations])

from pathlib import Path

from ptportal.accounts.models import User
from ptportal.core import jobs
from ptportal.demo.trial_texts import TEXTS
from ptportal.plans.studies import read_study_plan
from ptportal.studies import services, writing
from ptportal.tables.model import File
from ptportal.tables.readers.designs import DESIGNS, TABLES


def load_studies(organiser: User) -> None:
    for design, title in DESIGNS.items():
        folder = Path(__file__).parent / "studies" / design
        description = "Simulated data, in the design of a published trial. Its labs and sites do not exist."
        study = services.create_study(
            organiser, name=f"{title} (simulated)", design=design, description=description, simulated=True
        )
        services.set_plan(organiser, study, read_study_plan("plan.toml", (folder / "plan.toml").read_bytes()))
        for kind in TABLES[design]:
            if (path := folder / f"{kind}.csv").exists():
                services.submit(organiser, study, kind, File(path.name, path.read_bytes()))
        writing.save_texts(organiser, study, TEXTS[design])
        jobs.run_now(services.request_evaluation(organiser, study))

"""The same steps in a calibration comparison, and those that only it has."""

from tests.walk.steps import Walk

METHODS = ['"reference"', '"weighted_mean"', '"largest_subset"', '"pilot"', '"pilot"\ndrift = "linear"']


class ComparisonWalk(Walk):
    plans = [f'judge_by = "en"\nassigned_value = {method}\n' for method in METHODS]
    salmonella = ""
    details = {"standard_uncertainty": "20", "date": "2026-02-10"}
    reference_details = {"standard_uncertainty": "1"}

    def own_edits(self):
        return {self.set_readings: 4, self.choose_inside: 4, self.change_plan: 3}

    def set_readings(self):
        rows = [
            {"measurand": run.measurand, "run": run.run, "date": f"2026-0{month}-01", "value": self.number(), "u": "2"}
            for run in self.runs()
            for month in (1, 2, 3)
        ]
        self.unreleased.update(row["value"] for row in rows)
        return self.organise("PUT", "measurements", {"rows": rows}, "pilot")

    def choose_inside(self):
        self.round.refresh_from_db()
        if not self.round.weighs_labs:
            self.organise("PUT", "plan", {"plan": self.plans[1]})
        results = self.rest.get(self.world.url("api:inside")).json()["results"]
        if not results:
            return False
        result = self.random.choice(results)
        return self.organise("POST", "inside", result | {"inside": not result["inside"]})

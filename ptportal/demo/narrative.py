"""The words of the demo's report. The facts are from the JRC's; the report itself is not the JRC's."""

PROVIDER = {
    "name": "Demo provider",
    "address": "A demonstration: this is not a report of the JRC",
    "contact": "organiser@example.org",
}
AUTHORISER = ("The scheme's coordinator", "for the demo provider")  # a role, since nobody signed
CREDIT = (
    "The March 2024 round of the European Commission's Joint Research Centre at Ispra. Figures from Barbiere, "
    "Tarricone and Borowiak, EUR 40125, doi:10.2760/1771834; © European Union, CC BY 4.0. "
    "They are rounded as in that report, so a few scores near a limit differ from the published ones."
)
PRACTICE = (
    "A round to try things in, with the runs of the JRC's March 2024 round. "
    "Report three half-hour means for each run, and one for zero air."
)
SECTIONS = {
    "summary": (
        "Ten European air-quality laboratories measured NO, NO₂, O₃, SO₂ and CO side by side at Ispra from 18 to 21 "
        "March 2024. This demonstration scores their published results again."
    ),
    "organisation": (
        "The JRC's reference laboratory, ERLAP, ran the round. Each participant installed and calibrated its "
        "own analysers on a shared bench, and reported three half-hour means for each level and one for zero air."
    ),
    "items": (
        "The gases were made as they were measured: NO, SO₂ and CO by diluting cylinder gas, O₃ in a generator, and "
        "NO₂ by titrating NO with O₃. Nothing was stored, so stability does not arise."
    ),
    "traceability": (
        "A reference value is the mean of two of ERLAP's analysers. Those for NO, SO₂ and CO were calibrated on "
        "diluted primary reference materials, and those for O₃ on a standard reference photometer. The stated "
        "uncertainties already include the inhomogeneity of the bench."
    ),
    "close_repeats": (
        "This demonstration scores the rounded figures that the JRC printed. From its unrounded ones, the JRC called "
        "this result questionable, and by its verdict no repeat of NO₂ is owed."
    ),
    "interference": (
        "EN 14212 lets an SO₂ analyser read at most 5 nmol/mol in 500 nmol/mol of NO, or in 200 nmol/mol of NO₂. The "
        "readings rise and fall with NO rather than with NO₂. Analysers of one model gave both the lowest and the "
        "highest, so the test is no verdict on a model. ERLAP1 is a Thermo 43i-TLE, and ERLAP2 a Horiba APSA-370."
    ),
    "reproducibility": (
        "For NO₂ the JRC gives R only for zero air and the runs in which NO₂ was made: 0, 2, 4, 6, 8 and 10. All "
        "eleven are given here. The other five have little NO₂ beside much NO, and R is large where the NO is high."
    ),
    "homogeneity": "The bench was checked with O₃, as the most reactive of the gases, against an analyser at port 20a.",
    "subcontracting": "The source names none.",
    "comments": (
        "ACES is low in NO at every level above zero, which points to its calibration. Several labs read NO₂ too low "
        "where there is far more NO, in runs 7 and 9. Some uncertainties were printed as negative or zero, and are "
        "used here by their size.\n\n"
        "The source gives 89.2 % satisfactory for this round, while its own tables give 90.6 %. The history therefore "
        "shows the share computed here."
    ),
}

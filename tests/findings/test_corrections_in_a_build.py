"""A correction reaches the marts, the page and the assessment files, and can be switched off."""

import pandas as pd
from benchmarks.troubles import troubles
from numpy.testing import assert_allclose

SPEC = """
datasets:
  six: {simulated: true, units: {files: [six.csv]}, year: year + 2001, effort: effort, vessel: vessel}
  trips: {simulated: true, units: {files: [trips.csv]}, year: year + 2001, effort: effort, vessel: vessel}
x-six: &six {dataset: six, catch: catch, preset: recommended, factors: {vessel: {from: vessel, random: true}}}
indices:
  centred: *six
  whole: {<<: *six, corrections: never}
  clustered: {dataset: trips, catch: catch, preset: recommended}
  as_the_papers: {dataset: trips, catch: catch}
"""


def test_corrections_in_a_build(study):
    planted = {trouble.name: trouble for trouble in troubles()}
    study.write("six.csv", planted["six random vessels"].units(0)[0])
    study.write("trips.csv", planted["ten sets to a trip"].units(0)[0])
    study.write("spec.yml", SPEC)
    assert "Corrected: clustered: The trips of one vessel and year are alike" in study.build()

    outcomes = study.mart("findings").query("code in ('shared_error', 'clustered_units')").set_index("index_id").outcome
    assert outcomes[["centred", "clustered", "whole", "as_the_papers"]].tolist() == ["corrected"] * 2 + ["open"] * 2
    status = study.mart("index_status").set_index("index_id").status
    assert set(status.index[status == "ok"]) == {"centred", "clustered"}

    centred, whole = (study.mart("index_values", name).sort_values("year") for name in ("centred", "whole"))
    assert_allclose(centred[["index_value", "log_se"]], whole[["index_value", "log_se"]])
    assert (centred.relative_log_se < 0.6 * centred.log_se).all()
    exported = pd.read_csv(study.output / "exports" / "jabba_se.csv")
    assert_allclose(exported[["centred", "whole"]].T, [centred.relative_log_se, whole.log_se], rtol=1e-6)
    assert "left out of centred," in (study.output / "exports" / "README.txt").read_text("utf-8")
    assert "Francis 1999" in (study.output / "report" / "centred" / "index.html").read_text("utf-8")
    assert "Francis 1999" not in (study.output / "report" / "whole" / "index.html").read_text("utf-8")

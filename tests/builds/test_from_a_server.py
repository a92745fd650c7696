"""A night's build: from a server whose logbook has a typo, and back to it."""

from urllib.parse import quote

from postgres import PASSWORD
from study import SETS

SPEC = """
datasets:
  sets:
    units: {files: [{database: LOGBOOK, table: sets}], key: [set_id]}
    catch: {files: [{database: LOGBOOK, query: select * from landings}], species: species, amount: pounds}
    year: year
    effort: effort
    quarantine: 0.01
indices:
  cod: {dataset: sets, species: [cod], factors: {area: area}}
"""


def test_read_set_aside_and_publish(new_study, database, monkeypatch):
    landings = SETS.query("pounds > 0")[["set_id", "pounds"]].assign(species="cod").astype({"pounds": str})
    landings.loc[landings.index[0], "pounds"] = "4 baskets"
    database.load("sets", SETS.drop(columns="pounds"))
    database.load("landings", landings)
    for variable in ("LOGBOOK", "CATCHRATE_PUBLISH"):
        monkeypatch.setenv(variable, database.url)
    study = new_study()
    study.write("spec.yml", SPEC)

    text = study.build()
    assert "marts in schema catchrate" in text
    ledger = study.mart("ledger").query("is_all_years").set_index("rule")
    assert ledger.n_units.to_dict() == {"read": len(SETS), "unreadable row": 1, "used": len(SETS) - 1}
    assert ledger.is_loss["unreadable row"]
    assert "rows_set_aside" in set(study.mart("findings").code)
    published = database.execute("select year, index_value from catchrate.index_values order by year")
    assert published == list(study.mart("index_values")[["year", "index_value"]].itertuples(index=False))
    tables = database.execute("select tablename from pg_tables where schemaname = 'catchrate'")
    assert {name for (name,) in tables} == set(study.mart("data_dictionary").table_name)

    secrets = [word.encode() for word in (PASSWORD, quote(PASSWORD, safe=""), "4 baskets")]
    for content in (text.encode(), *(path.read_bytes() for path in study.folder.rglob("*") if path.is_file())):
        assert not any(secret in content for secret in secrets)

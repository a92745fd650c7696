"""The edit loop."""

import shutil
import subprocess
import sys
from pathlib import Path

from study import SETS, TWO_INDICES

CATCHRATE = shutil.which("catchrate", path=Path(sys.executable).parent)


def test_watch_answers_each_edit_and_survives_a_bad_one(study):
    command = [CATCHRATE, "preview", "pounds", "--watch"]
    with subprocess.Popen(
        command, cwd=study.folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as watch:

        def answer():
            lines = []
            while "Watching for edits" not in (line := watch.stdout.readline()):
                assert line, "".join(lines)
                lines.append(line)
            return "".join(lines)

        try:
            first = answer()
            assert f"{len(SETS):,} units (simulated records)" in first and "change" not in first
            assert all(f"\n{year} " in first for year in SETS.year.unique())
            study.write("spec.yml", TWO_INDICES.replace("factors", "factor"))
            assert "unknown key 'factor'" in answer()
            study.write("spec.yml", TWO_INDICES.replace("catch: pounds", "catch: 2 * pounds"))
            assert (
                "From the last try: the index moved by up to 100.0%, its trend by 0.0% and its CV by 0.0%" in answer()
            )
            study.write("sets.csv", SETS.assign(effort=-SETS.effort))
            assert "Check negative_effort (units.yml) failed" in answer()
            study.write("sets.csv", SETS[SETS.year > SETS.year.min()])
            assert f"No longer has {SETS.year.min()}" in answer()
            (study.folder / "models").mkdir(exist_ok=True)
            study.write("models/m.sql", "from read_csv('indices/sets.csv')")
            study.write("spec.yml", TWO_INDICES.replace("sets.csv", "{ref: m}"))
            answer()
            study.write("sets.csv", SETS[:700])
            assert "700 units" in answer()
        finally:
            watch.kill()
    assert [path.name for path in study.output.iterdir()] == ["preview"]
    assert "A preview" in (study.output / "preview" / "pounds" / "index.html").read_text("utf-8")

"""The manual's examples work, and it leaves out no key or mart."""

import json
import re
import tomllib

import pytest
import yaml
from packaging.specifiers import SpecifierSet

from catchrate.spec.index import Index, SpecFile
from study import PROJECT

PAGES = [PROJECT / "README.md", *sorted((PROJECT / "docs").rglob("*.md"))]


def examples(page, language):
    return re.findall(f"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if page.parent.name == "guides"], ids=lambda page: page.stem)
def test_guides_specs_are_valid(page):
    blocks = [yaml.safe_load(block) for block in examples(page, "yaml")]
    spec = SpecFile.model_validate(
        {key: block[key] for block in blocks for key in block.keys() & {"datasets", "indices"}}
    )
    assert {index.dataset for index in spec.indices.values() if isinstance(index, Index)} == set(spec.datasets) != set()


def test_python_example_runs(monkeypatch, capsys):
    monkeypatch.chdir(PROJECT)
    exec(*examples(PROJECT / "docs" / "python.md", "python"), {})
    assert "2008" in capsys.readouterr().out


def test_every_key_and_mart_is_documented():
    manual = "".join(
        (PROJECT / "docs" / name).read_text("utf-8") for name in ("spec.md", "spatial.md", "input.md", "marts.md")
    )
    schema = json.loads((PROJECT / "spec.schema.json").read_text())
    names = {key for section in schema["$defs"].values() for key in section["properties"]}
    names |= {path.stem for path in PROJECT.glob("models/marts/*/*.sql")}
    assert names - set(re.findall(r"\w+", " ".join(re.findall("`[^`\n]+`", manual)))) == set()


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            path = page.parent / target if target else page
            assert path.exists(), (page, target)
            headings = re.findall("^#+ (.*)", path.read_text("utf-8").lower(), re.MULTILINE) if anchor else [""]
            assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings], (page, anchor)


def test_readme_promises_the_pythons_that_the_package_does():
    allowed = SpecifierSet(tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]["requires-python"])
    promised = re.findall(r"3\.\d+", re.search("With Python (.*), in a clone", PAGES[0].read_text("utf-8"))[1])
    assert promised == list(allowed.filter(f"3.{minor}" for minor in range(20)))

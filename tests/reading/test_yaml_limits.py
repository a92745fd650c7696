"""A short YAML file cannot stand for a huge one."""

import pytest

from catchrate import SpecError, limits
from catchrate.checks.suites import load_suites
from catchrate.spec.study import load_study
from catchrate.spec.yaml_file import read_yaml
from study import DATASET


def anchors(first, form, levels, copies):
    lines = [f"x-{n}: &a{n} {form % ', '.join([f'*a{n - 1}'] * copies)}" for n in range(1, levels + 1)]
    return "\n".join([f"x-0: &a0 {first}", *lines, ""])


TOO_LARGE = {
    "lists": (anchors("[ha]", "[%s]", 30, 9), "line 7: .* 200,000 keys and values"),
    "merges": (anchors("{a: 1}", "{<<: [%s]}", 40, 2), "200,000 keys and values"),
    "merge chain": (anchors("{a: 1}", "{<<: %s}", 2000, 1), "100 levels"),
    "long text": (anchors("ha" * 5000, "[%s]", 3, 10), "5,000,000 characters"),
    "nesting": ("a: " + "[" * 5000 + "]" * 5000, "100 levels"),
    "nesting by alias": (anchors("ha", "[" * 40 + "%s" + "]" * 40, 3, 1), "line 4: .* 100 levels"),
    "recursive list": ("a: &a [*a]", r"\*a is inside its own anchor"),
    "recursive merge": ("a: &a {b: {<<: *a}}", r"\*a is inside its own anchor"),
    "huge file": ("#" * (limits.MAX_YAML_BYTES + 1), "over the limit of 2 MB"),
    "endless number": ("a: " + "9" * 5000, "cannot be read"),
}


@pytest.mark.parametrize("load", [load_study, load_suites])
@pytest.mark.parametrize("name", TOO_LARGE)
def test_refused(tmp_path, load, name):
    text, message = TOO_LARGE[name]
    (tmp_path / "file.yml").write_text(text)
    with pytest.raises(SpecError, match=f"file.yml.*{message}") as caught:
        load(tmp_path)
    assert len(str(caught.value)) < 500


def test_the_count_is_exact(tmp_path, monkeypatch):
    (path := tmp_path / "file.yml").write_text("[&a [1, 2], *a, *a]")
    monkeypatch.setattr(limits, "MAX_YAML_VALUES", 10)
    assert read_yaml(path) == [[1, 2]] * 3
    monkeypatch.setattr(limits, "MAX_YAML_VALUES", 9)
    path.write_text("[&b [1, 2], *b, *b]")
    with pytest.raises(SpecError, match="limit of 9 keys"):
        read_yaml(path)


@pytest.mark.parametrize("use", ["indices: *a4", "indices: {a: *a4}", "indices: {a: {dataset: *a4, species: *a4}}"])
def test_a_fault_within_the_limit_prints_no_expanded_value(tmp_path, use):
    (tmp_path / "file.yml").write_text(anchors("[haha]", "[%s]", 4, 9) + use)
    with pytest.raises(SpecError, match=r"file.yml: indices.*not a list") as caught:
        load_study(tmp_path)
    assert "haha" not in str(caught.value)


def test_a_fault_that_aliases_repeat_is_counted(tmp_path):
    indices = "".join(f"  i{n}: *a\n" for n in range(300))
    (tmp_path / "file.yml").write_text(f"x-a: &a {{catch: kg}}\nindices:\n{indices}")
    with pytest.raises(SpecError, match="and 280 more faults"):
        load_study(tmp_path)


def test_500_indices_that_share_anchors_load(tmp_path):
    factors = ", ".join(f"f{n}: {{from: c{n}, breaks: [1, 2, 3, 4, 5, 6, 7, 8]}}" for n in range(12))
    filters = ", ".join(f"rule{n}: c{n} > 0" for n in range(12))
    shared = f"x-a: &a {{dataset: sets, factors: {{{factors}}}}}\nx-b: &b {{<<: *a, filters: {{{filters}}}}}\n"
    indices = "".join(f"  i{n}: {{<<: *b, catch: kg{n}}}\n" for n in range(500))
    (tmp_path / "file.yml").write_text(f"{shared}{DATASET}indices:\n{indices}")
    loaded = load_study(tmp_path).indices
    assert (len(loaded), len(loaded["i499"].factors), loaded["i499"].catch) == (500, 12, "kg499")

from pathlib import Path

import pytest

from relistan import InputError
from relistan.study.load import load_study, parse_yaml, to_study

CLEAN = """\
format: 1
title: Lüfter
family: lifetimes
data:
  file: fans.csv
  censored: "no"
priors: {shape: "gamma(2, 1)"}
"""
CONTENT = {
    "format": "1",
    "title": "Lüfter",
    "family": "lifetimes",
    "data": {"file": "fans.csv", "censored": "no"},
    "priors": {"shape": "gamma(2, 1)"},
}


def study(text):
    return to_study(parse_yaml(text.encode(), "study.yaml"), Path("here/study.yaml"))


@pytest.mark.parametrize(
    "raw",
    [
        *(CLEAN.encode(codec) for codec in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        *(CLEAN.replace("\n", end).encode() for end in ("\r\n", "\r", " \t\n", "\n\n")),
        *(CLEAN.replace("  ", indent).encode() for indent in ("\t", "\u00a0\u00a0")),
        *(CLEAN.replace(' "', f" {a}").replace('"', b).encode() for a, b in ("\u201c\u201d", "\u2018\u2019", "„“")),
        CLEAN.replace(": ", ":\t").encode(),
        CLEAN.replace("  file", "\tfile").encode(),
        f"```yaml\n{CLEAN}```\n".encode(),
        f"---\n{CLEAN}...\n".encode(),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(raw):
    assert parse_yaml(raw, "study.yaml") == CONTENT


@pytest.mark.parametrize("label", ["007", "no", "1e3", "1.10", "2024-01-02", "12:30", "NULL", "NA", "none", "="])
def test_labels_stay_as_typed(label):
    assert study(CLEAN.replace('"no"', label)).data["censored"] == label


def test_variants_override_key_by_key():
    variants = "model: {formula: age, sites: none}\nvariants: {a: , b: {Model: {Formula: }, priors: {shape: 2}}}"
    found = study(CLEAN + variants)
    assert found.variants["a"].model == {"formula": "age", "sites": "none"}
    assert found.variants["b"].model == {"formula": None, "sites": "none"}
    assert [own.priors["shape"] for own in found.variants.values()] == ["gamma(2, 1)", "2"]
    assert [found.place(name, "priors", "shape") for name in "ab"] == ["priors", "variants.b.priors"]
    assert list(study(CLEAN).variants) == ["main"]


def test_a_merged_mapping_may_override_and_be_merged_again():
    text = "a: {b: {c: &two {<<: {x: 1, y: 1}, x: 2}}}\nd: {<<: *two}"
    assert parse_yaml(text.encode(), "study.yaml")["d"] == {"x": "2", "y": "1"}


@pytest.mark.parametrize(
    ("name", "path"), [("in\\fans.csv", "here/in/fans.csv"), ("~$f.xlsx", "here/~$f.xlsx"), ("~/f", Path.home() / "f")]
)
def test_the_data_file_is_sought_beside_the_study(name, path):
    assert study(CLEAN.replace("fans.csv", name)).data_file == Path(path)


ALIASES = "a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(40))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no `key: value` pairs"),
        (CLEAN + "title: again", "line 8: 'title' is given twice"),
        (CLEAN.replace("  censored", "  File: b.csv\n  censored"), "'data.file' is given twice"),
        (CLEAN + "ask: {life: [0.1]\nunits: {time: h}\n", "line 8"),
        (CLEAN.replace("family: ", "family:"), "line 3.*space after each `:`"),
        (CLEAN.replace("fans.csv", '"C:\\data\\x.csv"'), "line 5.*backslash"),
        (CLEAN + "note: a\x7fb", "line 8.*control character"),
        (CLEAN + "note: !!python/name:os.getcwd", "line 8.*tag"),
        (CLEAN + "note: !!int ten", "line 8.*tag"),
        (CLEAN + "note: &a [*a]", "limit"),
        (ALIASES, "limit"),
        ("[" * 2000, "nested too deeply"),
        (CLEAN.replace('"no"', "FILL_IN"), "'data.censored' still says FILL_IN"),
        (CLEAN + "variants: {a/b: }", "variants.a/b.*folder"),
        (CLEAN + "variants: {figures: }", "variants.figures"),
        (CLEAN + "variants: {a: , A: }", "letter case"),
        (CLEAN + "variants:\n" + "".join(f"  v{i}:\n" for i in range(201)), "limit is 200"),
    ],
    ids=range(17),
)
def test_a_fault_is_named_with_its_place(text, message):
    with pytest.raises(InputError, match=f"^study.yaml.*{message}"):
        study(text)


def test_a_folder_stands_for_its_study_and_a_table_is_refused(tmp_path):
    with pytest.raises(InputError, match="Cannot read"):
        load_study(tmp_path)
    (tmp_path / "study.yaml").write_text(CLEAN, encoding="utf-8")
    assert load_study(tmp_path).title == "Lüfter"
    (tmp_path / "fans.csv").write_text("hours\n1\n")
    with pytest.raises(InputError, match=r"relistan new FAMILY fans\.csv"):
        load_study(tmp_path / "fans.csv")

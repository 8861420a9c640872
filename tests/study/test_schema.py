import re

import pytest

from relistan import InputError
from relistan.families.lifetimes.options import Ask, Model, Roles
from relistan.study.load import parse_yaml
from relistan.study.schema import Sampler, StudyFile, validate

HEAD = "format: 1\nfamily: rates\ndata: {file: a.csv}\n"


def read(section, text):
    return validate(section, parse_yaml(text.encode(), "s.yaml"), "s.yaml", "" if section is StudyFile else "part")


def test_keys_and_options_ignore_case_spaces_and_hyphens():
    assert read(Sampler, "{Target-Accept: 0.9, ' DRAWS': 200, seed: }") == Sampler(target_accept=0.9, draws=200)
    assert read(Model, "Distribution: Log-Normal").distribution == "lognormal"
    assert read(Roles, "{time: T, dates: Day First}") == Roles(time="T", dates="day_first")
    assert read(StudyFile, HEAD.replace("1", "1.0").replace("rates", "Rates")).family == "rates"


def test_one_value_stands_for_a_list_of_one():
    assert read(Ask, "reliability: 1e3").reliability == [1000]


def test_only_roles_name_columns():
    roles = read(Roles, "{file: a.csv, time: t, failed: s, censored: S, coordinates: [x, y], sheet: one}")
    assert roles.columns() == ["t", "s", "x", "y"]


@pytest.mark.parametrize(
    ("section", "text", "message"),
    [
        (StudyFile, HEAD.replace("family", "famly"), "unknown key 'famly'. Did you mean 'family'?"),
        (StudyFile, HEAD + "variants: {a: {prior: {mu: 1}}}", "'variants.a.prior'. Did you mean 'priors'?"),
        (StudyFile, HEAD.replace("format: 1\n", ""), "Add it, as `format: 1`"),
        (StudyFile, HEAD.replace("1", "2") + "future: x", "reads format 1, not '2'"),
        (StudyFile, HEAD + "units: hours", "key 'units': found 'hours', but it should hold `key: value` pairs"),
        (StudyFile, HEAD + "title: [draft]", "key 'title' takes one value"),
        (StudyFile, HEAD + "Family: rates", "'family' is given twice"),
        (Model, "{distribution:lognormal}", "Put a space after the colon"),
        (Model, "distribution: weibul", "'weibul' is not an option. Did you mean 'weibull'?"),
        (Model, "distance: {warp: {x: 1}}", "'part.distance.warp'. Did you mean 'wrap'?"),
        (Model, "priors: {shape: 2}", "Start its line without indentation"),
        (Ask, "{reliability: 1000, 2000}", "Put several values in brackets"),
        (Ask, "life: [10]", "key 'part.life': found '10', but it should be less than 1"),
        (Ask, "reliability: [inf]", "finite"),
        (Sampler, "draws: 1,000", "found '1,000', but it should be a whole number"),
        (Sampler, "chains: 1", "greater than or equal to 2"),
    ],
)
def test_a_fault_names_its_key_and_remedy(section, text, message):
    with pytest.raises(InputError, match=f"^s.yaml: .*{re.escape(message)}"):
        read(section, text)

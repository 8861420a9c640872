import math

import pytest

from relistan import InputError
from relistan.study.choices import PriorChoices
from relistan.study.priors import Prior

ANY = -math.inf, math.inf


def choices(section):
    return PriorChoices(section, {key: f"key '{key}'" for key in section}, ("coef", "spread"))


def test_the_fullest_match_wins_in_any_order():
    section = {"coef[dbe, cage=0]": 4, "coef[cage=0]": 3, "coef[DBE]": 2, "coef": 1}
    for own in map(choices, (section, dict(reversed(section.items())))):
        indices = [(mode, term) for term in ("age", "cage=0") for mode in ("OTB", "DBE")]
        assert [own.get("coef", index, *ANY).args[0] for index in indices] == [1, 2, 3, 4]
        assert own.unused() == set()


def test_an_empty_key_leaves_the_default():
    own = choices({"spread": None})
    assert not own.states("spread")
    assert own.get("spread", (), 0, math.inf) is None


def test_an_elicited_prior_is_cut_to_its_parameter():
    own = choices({"spread": {"normal": {"mean": 1, "sd": 2}}})
    assert own.get("spread", ("DBE",), 0, math.inf) == Prior("normal", (1, 2), low=0)


def test_a_parameter_that_the_model_lacks_is_unused_but_a_wrong_index_is_refused():
    own = choices({"coef[aeg]": 1})
    assert own.unused() == {"coef[aeg]"}
    own.get("coef", ("age",), *ANY)
    with pytest.raises(InputError, match=r"Did you mean 'coef\[age\]'"):
        own.unused()


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ({"sprad": 1}, "key 'sprad'.*Did you mean 'spread'"),
        ({"coef": "normal(0", "2)": None}, "key 'coef'.*in quotes"),
        ({"spread": -1}, "key 'spread'.*leaves no room"),
    ],
)
def test_a_fault_names_its_key(section, message):
    with pytest.raises(InputError, match=message):
        choices(section).get("spread", (), 0, math.inf)

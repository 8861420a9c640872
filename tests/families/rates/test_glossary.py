import pytest

from relistan.families.rates.glossary import meaning
from relistan.study.schema import Units


@pytest.mark.parametrize(
    "unit, one", [("hours", "hour"), ("launches", "launch"), ("ms", "ms"), ("million hours", "million hours")]
)
def test_a_rate_is_per_one_of_the_unit(unit, one):
    assert meaning("new_source_rate", Units(exposure=unit)) == f"failures per {one} in the new source"

import pydantic
import pytest

from relistan.errors import InputError
from relistan.study.dialect import Dialect, decode

TEXT = "title: Müller \u2013 5 €\n"


@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_are_recognised(codec):
    notes = []
    assert decode(TEXT.encode(codec), "study.yaml", notes=notes) == TEXT
    assert bool(notes) == (codec == "cp1252")


def test_a_file_pasted_from_two_encodings_keeps_one_spelling():
    assert decode(TEXT.encode() + TEXT.encode("cp1252"), "a.csv") == TEXT * 2


def test_a_named_encoding_is_used_unless_the_file_is_marked():
    assert decode("Łódź".encode("cp1250"), "a.csv", "cp1250") == "Łódź"
    assert decode("Łódź".encode("utf-8-sig"), "a.csv", "cp1250") == "Łódź"
    with pytest.raises(InputError, match=r"row 2.*`encoding`"):
        decode(b"a\n\xfc", "a.csv", "utf-8")


def test_binary_data_is_refused():
    with pytest.raises(InputError, match="not a text file"):
        decode(bytes(range(256)), "a.csv")


@pytest.mark.parametrize("keys", [{"encoding": "zip"}, {"delimiter": ";;"}, {"header_row": 0}, {"decimals": ","}])
def test_bad_keys_are_refused(keys):
    with pytest.raises(pydantic.ValidationError):
        Dialect(**keys)


def test_keys_are_taken_as_yaml_gives_them():
    dialect = Dialect(delimiter="tab", sheet=2024)
    assert (dialect.delimiter, dialect.sheet) == ("\t", "2024")

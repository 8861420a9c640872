import pytest

from relistan.engine.native import library
from relistan.errors import FitError


@pytest.fixture
def source(tmp_path, monkeypatch):
    monkeypatch.setenv("RELISTAN_CACHE", str(tmp_path / "the cache"))
    return tmp_path / "answer.cpp"


@pytest.mark.stan
def test_a_library_is_built_once_and_again_after_an_edit(source, monkeypatch):
    source.write_text('extern "C" int answer(int x) { return 2 * x; }')
    assert library(source).answer(21) == 42
    with monkeypatch.context() as patch:
        patch.setenv("PATH", "")
        assert library(source).answer(4) == 8
    source.write_text('extern "C" int answer(int x) { return 3 * x; }')
    assert library(source).answer(21) == 63


@pytest.mark.stan
def test_a_failed_build_says_why(source):
    source.write_text("int answer() { return undeclared; }")
    with pytest.raises(FitError, match=r"(?s)Could not compile answer\.cpp.*undeclared"):
        library(source)

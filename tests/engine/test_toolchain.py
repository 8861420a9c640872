import re

import pytest

from relistan.bundle import STAN
from relistan.engine.cache import executable
from relistan.engine.sources import sources
from relistan.engine.toolchain import CmdStan, Wheel, find_toolchain
from relistan.errors import FitError


@pytest.fixture
def cmdstan(tmp_path, monkeypatch):
    """A stand-in whose makefile writes what it was asked to the target. It tests our side of the call, not CmdStan."""

    def install(version):
        folder = tmp_path / f"cmdstan-{version}"
        (folder / "bin").mkdir(parents=True)
        (folder / "bin/stanc").write_text("#!/bin/sh\necho '{\"included_files\": []}'\n")
        (folder / "bin/stanc").chmod(0o755)
        recipe = 'test -f $@.stan -a -f $(@D)/kernels/laws.hpp && echo "$(USER_HEADER) $(STANCFLAGS)" > $@'
        (folder / "makefile").write_text(f"CMDSTAN_VERSION := {version}\nmakefile: ;\n%::\n\t{recipe}\n")
        monkeypatch.setenv("CMDSTAN", str(folder))
        monkeypatch.setenv("RELISTAN_CACHE", str(tmp_path / "cache"))

    return install


def test_an_installed_cmdstan_builds_the_program_with_its_kernel(cmdstan):
    cmdstan("2.37.0")
    assert isinstance(find_toolchain(), CmdStan)
    asked = executable(STAN / "lifetimes.stan").read_text()
    assert all(part in asked for part in ("lifetimes.hpp", "--allow-undefined", "--include-paths"))


def test_one_that_is_too_old_is_passed_over(cmdstan):
    cmdstan("2.30.1")
    assert isinstance(find_toolchain(), Wheel)


def test_every_file_under_stan_is_a_source_of_some_program():
    used = {path for program in STAN.glob("*.stan") for path in sources(program)}
    assert used == {path for path in STAN.rglob("*") if path.is_file()}


@pytest.mark.parametrize("said, calls", [("x.hpp:1:2: error: undeclared", 2), ("g++: fatal error: Killed signal", 1)])
def test_only_an_error_in_the_code_has_all_of_stans_library_tried(tmp_path, monkeypatch, said, calls):
    (script := tmp_path / "cxx").write_text(f"#!/bin/sh\necho \"$*\" >> {tmp_path}/calls\necho '{said}'\nexit 1\n")
    script.chmod(0o755)
    monkeypatch.setenv("CXX", str(script))
    monkeypatch.setenv("CMDSTAN", "none")
    with pytest.raises(FitError, match=re.escape(said)):
        find_toolchain().build_runner(tmp_path / "runner.o")
    assert [call.count(" -I") for call in (tmp_path / "calls").read_text().splitlines()] == [2, 1][:calls]

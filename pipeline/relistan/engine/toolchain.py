"""Turns a Stan program into an executable, with an installed CmdStan or with the contents of httpstan's wheel."""

import importlib.metadata
import importlib.util
import os
import platform
import re
import shlex
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

from relistan.engine.headers import write_indexes
from relistan.engine.sources import header, included, sources
from relistan.errors import FitError
from relistan.storage import digest, sha256

RUNNER, MODEL = (Path(__file__).with_name(name) for name in ("runner.cpp", "model.hpp"))
OLDEST_CMDSTAN = (2, 37)
# These let the kernels' loops vectorise. Unlike -ffast-math they leave NaN and infinity alone.
VECTORISE = ["-fopenmp-simd", "-fno-trapping-math", "-fno-math-errno"]
FLAGS = ["-std=c++17", "-march=native", "-w", "-D_REENTRANT", "-DBOOST_DISABLE_ASSERTS", "-DNDEBUG", *VECTORISE]
FLAGS += ["-O2", "-DSTAN_NO_RANGE_CHECKS"]
# Left to itself, GCC lets its garbage grow past 2 GB on Stan's headers.
FLAGS += ["--param=ggc-min-heapsize=900000", "--param=ggc-min-expand=25"]


def compiler() -> list[str]:
    """The C++ compiler's command: $CXX, or the first usual one on the PATH."""
    for command in [shlex.split(os.environ["CXX"])] if os.environ.get("CXX") else [["g++"], ["clang++"], ["c++"]]:
        if shutil.which(command[0]):
            return command
    named = f"CXX names '{os.environ['CXX']}', which was not found" if os.environ.get("CXX") else "none is on the PATH"
    raise FitError(
        f"Stan needs a C++ compiler, and {named}. Install one: `sudo apt install g++` (Debian, Ubuntu, WSL), "
        "`sudo dnf install gcc-c++` (Fedora, RHEL) or `module load gcc` (clusters)."
    )


def cpu() -> str:
    """Names the processor and its instruction sets, which a binary built with -march=native depends on."""
    info = Path("/proc/cpuinfo")
    first = info.read_text().split("\n\n")[0] if info.exists() else platform.processor()
    lines = re.findall(r"^(?:model name|flags|Features|CPU part)\s*:\s*(.*)$", first, re.MULTILINE)
    return " | ".join([platform.machine(), *platform.libc_ver(), *(lines or [first])])


def run_tool(command: list[str | Path], doing: str) -> None:
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    if done.returncode:
        said = (done.stderr or done.stdout).strip() or f"It ended with status {done.returncode}."
        said = "\n".join(re.findall(r".*\berror: .*", said))[:2000] or said[-2000:]  # GCC's notes would bury them
        raise FitError(f"Could not {doing}:\n{said}")


@dataclass(frozen=True)
class Wheel:
    """stanc, Stan's headers and TBB from httpstan's wheel, with our runner as main()."""

    folder: Path
    version: str

    def __str__(self) -> str:
        return f"httpstan {self.version} with relistan's runner"

    def key(self) -> str:
        return digest(str(self), FLAGS, os.environ.get("CXX"), [*map(sha256, [*included(RUNNER), MODEL])])

    def _compile(self, source: Path, headers: list[Path], target: Path, doing: str) -> None:
        with tempfile.TemporaryDirectory(dir=target.parent) as indexes:
            write_indexes([source, *chain(*map(included, headers))], library := self.folder / "include", Path(indexes))
            rest: list[str | Path] = [
                f"-I{library}",
                *(f"-include{own}" for own in headers),
                "-c",
                source,
                "-o",
                target,
            ]
            try:
                run_tool([*compiler(), *FLAGS, f"-I{indexes}", *rest], doing)
            except FitError as error:
                if not re.search(r":\d+:\d+: error: ", str(error)):
                    raise
                run_tool([*compiler(), *FLAGS, *rest], doing)  # another compiler may need more of the library

    def build_runner(self, target: Path) -> None:
        self._compile(RUNNER, [], target, "compile the runner")

    def compile(self, program: Path, folder: Path) -> Path:
        cpp, kernel = folder / f"{program.stem}.cpp", header(program)
        stanc: list[str | Path] = [self.folder / "stanc", "--allow-undefined", f"--include-paths={program.parent}"]
        run_tool([*stanc, f"--filename-in-msg={program.name}", f"--o={cpp}", program], f"translate {program.name}")
        self._compile(cpp, [MODEL, kernel] if kernel else [MODEL], cpp.with_suffix(".o"), f"compile {program.name}")
        cpp.unlink()
        return cpp.with_suffix(".o")

    def link(self, objects: list[Path], target: Path) -> None:
        # TBB goes beside the executable, which therefore outlives the environment that built it.
        library = shutil.copy(self.folder / "lib/libtbb.so.2", target.parent)
        run_tool([*compiler(), *objects, library, "-Wl,-rpath,$ORIGIN", "-lpthread", "-s", "-o", target], "link")


@dataclass(frozen=True)
class CmdStan:
    """An installed CmdStan. Its make/local decides the instruction set, as it must match CmdStan's own objects."""

    folder: Path
    version: str

    def __str__(self) -> str:
        return f"CmdStan {self.version}"

    def key(self) -> str:
        local = self.folder / "make/local"
        return digest(str(self), self.folder, VECTORISE, local.exists() and sha256(local))

    def build(self, program: Path, folder: Path) -> None:
        from cmdstanpy import compile_stan_file

        for source in sources(program):  # CmdStan builds beside the source, which may be read-only
            copy = folder / source.relative_to(program.parent)
            copy.parent.mkdir(exist_ok=True)
            shutil.copyfile(source, copy)
        options = {"STAN_NO_RANGE_CHECKS": "true", "PRECOMPILED_HEADERS": "false"}
        try:
            compile_stan_file(
                folder / program.name,
                stanc_options={"include-paths": [str(folder)]},
                cpp_options=options | {"CXXFLAGS_OPTIM": " ".join(VECTORISE)},
                user_header=header(folder / program.name),
            )
        except (ValueError, RuntimeError) as error:
            raise FitError(f"{self} could not compile {program.name}:\n{error}") from error


def _installed_cmdstan() -> CmdStan | None:
    """The newest usable one among $CMDSTAN or, failing that, those that install_cmdstan left in the home folder."""
    named = os.environ.get("CMDSTAN")
    found = []
    for folder in [Path(named)] if named else Path("~/.cmdstan").expanduser().glob("cmdstan-*"):
        if (folder / "makefile").is_file() and (folder / "bin/stanc").is_file():
            version = re.search(r"CMDSTAN_VERSION := (\d+)\.(\d+)\.(\d+)", (folder / "makefile").read_text())
            if version and (numbers := tuple(map(int, version.groups()))) >= OLDEST_CMDSTAN:
                found.append((numbers, folder))
    if not found:
        return None
    numbers, folder = max(found)
    return CmdStan(folder, ".".join(map(str, numbers)))


def find_toolchain() -> CmdStan | Wheel:
    if cmdstan := _installed_cmdstan():
        return cmdstan
    spec = importlib.util.find_spec("httpstan")  # located, never imported: it would bring in a web server
    if spec and spec.origin:
        return Wheel(Path(spec.origin).parent, importlib.metadata.version("httpstan"))
    raise FitError(
        "No Stan toolchain was found. Run `pip install httpstan` (x86-64 Linux), or install CmdStan "
        f"{'.'.join(map(str, OLDEST_CMDSTAN))} or later and name its folder in CMDSTAN."
    )

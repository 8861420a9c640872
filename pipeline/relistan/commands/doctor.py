"""`relistan doctor`: what this machine would build and run with."""

import os
import platform
import shlex
import shutil

from relistan.bundle import PACKAGE, ROOT, STAN
from relistan.commands.terminal import aligned, listed, say
from relistan.engine.cache import is_built
from relistan.engine.toolchain import compiler, find_toolchain
from relistan.errors import FitError
from relistan.storage import cache_folder
from relistan.version import __version__


def _compiler() -> str:
    name, *arguments = compiler()
    return shlex.join([str(shutil.which(name)), *arguments])


def _cache() -> str:
    folder = cache_folder()
    nearest = next(place for place in (folder, *folder.parents) if os.path.exists(place))  # noqa: PTH110 (never raises)
    if not (nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)):
        raise FitError(f"The build cache {folder} cannot be written. Name another folder in RELISTAN_CACHE.")
    return str(folder)


def doctor() -> bool:
    """Whether all that a fit needs is there."""
    rows = {
        "relistan": f"{__version__} in {PACKAGE}",
        "Python": f"{platform.python_version()} on {platform.platform()}",
    }
    missing = {}
    for name, find in (("toolchain", find_toolchain), ("compiler", _compiler), ("cache", _cache)):
        try:
            rows[name] = str(find())
        except FitError as error:
            rows[name], missing[name] = "missing", str(error)
    for program in sorted(STAN.glob("*.stan")) if "toolchain" not in missing else []:
        rows[program.name] = "compiled" if is_built(program) else "not compiled yet; its first run does that"
    rows["RELISTAN_DATA"] = os.environ.get("RELISTAN_DATA") or "not set; only some bundled studies look there"
    rows["SLURM"] = shutil.which("sbatch") or "no sbatch on the PATH; only a cluster needs it"
    rows["SLURM profile"] = str(ROOT / "profiles/slurm")
    say(*aligned(list(rows.items())), *(listed("To put right", missing.values()) or ["", "Nothing is missing."]))
    return not missing

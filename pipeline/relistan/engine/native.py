"""Small C++ libraries that stand alone, built once into the cache and called through ctypes."""

import ctypes
import os
from pathlib import Path

from relistan.engine.cache import ensure
from relistan.engine.toolchain import compiler, cpu, run_tool
from relistan.errors import FitError
from relistan.storage import cache_folder, digest, sha256

FLAGS = ["-std=c++17", "-O3", "-march=native", "-fno-math-errno", "-shared", "-fPIC", "-s"]


def library(source: Path) -> ctypes.CDLL:
    """The `extern "C"` functions of one source file. A call to one releases the interpreter's lock."""
    name = f"{source.stem}.so"

    def make(folder: Path) -> None:
        run_tool([*compiler(), *FLAGS, source, "-o", folder / name], f"compile {source.name}")

    key = digest(sha256(source), FLAGS, os.environ.get("CXX"), cpu())
    built = ensure(cache_folder() / f"{source.stem}-{key}", make) / name
    try:
        return ctypes.CDLL(str(built))
    except OSError as error:
        raise FitError(f"Could not load {error}. Name a folder that may hold programs in RELISTAN_CACHE.") from error

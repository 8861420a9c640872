"""Small C++ libraries that stand alone, built once into the cache and called through ctypes."""

import ctypes
import os
import subprocess
from pathlib import Path

from relistan.engine.cache import ensure
from relistan.engine.toolchain import compiler, cpu
from relistan.errors import FitError
from relistan.storage import cache_folder, digest, sha256

FLAGS = ["-std=c++17", "-O3", "-march=native", "-fno-math-errno", "-shared", "-fPIC", "-s"]


def library(source: Path) -> ctypes.CDLL:
    """The `extern "C"` functions of one source file. A call to one releases the interpreter's lock."""
    name = f"{source.stem}.so"

    def make(folder: Path) -> None:
        command = [*compiler(), *FLAGS, str(source), "-o", str(folder / name)]
        done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
        if done.returncode:
            said = done.stderr.strip()[-2000:] or f"It ended with status {done.returncode}."
            raise FitError(f"Could not compile {source.name}:\n{said}")

    key = digest(sha256(source), FLAGS, os.environ.get("CXX"), cpu())
    built = ensure(cache_folder() / f"{source.stem}-{key}", make) / name
    try:
        return ctypes.CDLL(str(built))
    except OSError as error:
        raise FitError(f"Could not load {error}. Name a folder that may hold programs in RELISTAN_CACHE.") from error

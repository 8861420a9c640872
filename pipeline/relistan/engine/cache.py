"""The per-user build cache, keyed on sources, flags, toolchain and CPU.

An entry is built in a scratch folder, sealed with the hashes of its files, and renamed into place. So a
killed build leaves nothing that looks finished, and a damaged entry is noticed and built again. The lock only
saves work: where a shared file system does not honour it, each host builds its own and the first to finish wins.
"""

import json
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from relistan.engine.sources import fingerprint
from relistan.engine.toolchain import CmdStan, Wheel, cpu, find_toolchain
from relistan.errors import FitError
from relistan.storage import cache_folder, digest, locked, remove_abandoned, sha256

SEAL = "sha256.json"


def _is_sound(entry: Path) -> bool:
    try:
        hashes = json.loads((entry / SEAL).read_text())
        return bool(hashes) and all(_seal_of(entry / name) == value for name, value in hashes.items())
    except (OSError, ValueError, AttributeError):
        return False


def _seal_of(path: Path) -> list[str | bool]:
    return [sha256(path), os.access(path, os.X_OK)]


def ensure(entry: Path, make: Callable[[Path], None]) -> Path:
    """Returns `entry`, first having `make` fill a scratch folder if it is missing or damaged."""
    if _is_sound(entry):
        return entry
    try:
        with locked(Path(f"{entry}.lock")):
            if not _is_sound(entry):
                _build(entry, make)
    except OSError as error:
        raise FitError(
            f"Could not write to the build cache {entry.parent}: {error.strerror or error}. "
            "Make room there, or name another folder in RELISTAN_CACHE."
        ) from error
    return entry


def _build(entry: Path, make: Callable[[Path], None]) -> None:
    remove_abandoned(entry.parent.glob("*-partial-*"))
    with tempfile.TemporaryDirectory(dir=entry.parent, prefix=f"{entry.name}-partial-") as scratch:
        folder = Path(scratch) / "build"
        folder.mkdir()
        make(folder)
        hashes = {path.name: _seal_of(path) for path in folder.iterdir() if path.is_file()}
        (folder / SEAL).write_text(json.dumps(hashes))
        _publish(folder, entry)


def _publish(folder: Path, entry: Path) -> None:
    """A sound entry is never replaced, as another host may be running it."""
    if entry.exists() and not _is_sound(entry):
        with suppress(FileNotFoundError):
            entry.rename(folder.with_name("damaged"))
    try:
        folder.rename(entry)
    except OSError:
        if not _is_sound(entry):
            raise


def _entry(name: str, toolchain: CmdStan | Wheel, *parts: str) -> Path:
    return cache_folder() / f"{name}-{digest(toolchain.key(), cpu(), *parts)}"


def is_built(program: Path) -> bool:
    return _is_sound(_entry(program.stem, find_toolchain(), fingerprint(program)))


def runner(toolchain: Wheel) -> Path:
    return ensure(_entry("runner", toolchain), lambda folder: toolchain.build_runner(folder / "runner.o")) / "runner.o"


def executable(program: Path) -> Path:
    """The program, built for this CPU."""
    toolchain = find_toolchain()

    def make(folder: Path) -> None:
        if isinstance(toolchain, CmdStan):
            toolchain.build(program, folder)
            return
        compiled = toolchain.compile(program, folder)
        toolchain.link([compiled, runner(toolchain)], folder / program.stem)
        compiled.unlink()

    return ensure(_entry(program.stem, toolchain, fingerprint(program)), make) / program.stem

"""Hashing, locking and all-or-nothing writing, which together decide what counts as finished work."""

import fcntl
import glob
import hashlib
import json
import os
import secrets
import shutil
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from platformdirs import user_cache_path

DAY = 86_400


def cache_folder() -> Path:
    """Where compiled programs and downloads are kept."""
    return Path(os.environ.get("RELISTAN_CACHE") or user_cache_path("relistan")).resolve()


def digest(*parts: object) -> str:
    """A short key for values that JSON can hold."""
    return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()[:16]


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def locked(path: Path, on_wait: Callable[[], None] = lambda: None) -> Iterator[int]:
    """Yields a descriptor. The kernel frees the lock when the last process that holds it ends, however it ends.

    Some cluster file systems refuse locks, or honour them only within one host. The block then runs regardless.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a") as file:
        with suppress(OSError):
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                on_wait()
                fcntl.flock(file, fcntl.LOCK_EX)
        yield file.fileno()


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yields a scratch path, which takes the place of `path` only if the block finishes."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{path.name}.{secrets.token_hex(4)}.partial")
    try:
        yield scratch
        with scratch.open("rb") as file:
            os.fsync(file)  # or a node that loses power could leave the name without the content
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def leftovers(path: Path) -> Iterator[Path]:
    """The scratch files of writers of `path`, whether killed or still at work."""
    return path.parent.glob(f".{glob.escape(path.name)}.*.partial")


def remove_abandoned(scratches: Iterable[Path]) -> None:
    """Goes by age, as there is no telling whether a writer on another host is alive."""
    for scratch in scratches:
        with suppress(OSError):
            if time.time() - scratch.stat().st_mtime > DAY:
                (shutil.rmtree if scratch.is_dir() else os.unlink)(scratch)


def write_text(path: Path, text: str) -> None:
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")

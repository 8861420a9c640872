"""Which files in a results folder are ours, so that a user's own are never overwritten or deleted."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from relistan.errors import InputError
from relistan.storage import atomic, leftovers

WORK = ".relistan"


@dataclass(frozen=True)
class Ledger:
    """A file is ours if an empty one of the same name stands under .relistan/ours. Jobs can so claim files at once."""

    folder: Path

    def _mark(self, name: str) -> Path:
        return self.folder / WORK / "ours" / f"{name}.mark"

    def check(self, name: str) -> None:
        path = self.folder / name
        blocked = [parent for parent in path.parents if parent.exists() and not parent.is_dir()]
        if blocked or ((path.exists() or path.is_symlink()) and not self._mark(name).exists()):
            raise InputError(
                f"{(blocked[0] if blocked else path).resolve()} is in the way, and relistan did not write it. "
                "Move it, or choose another folder with --out."
            )

    def claim(self, name: str) -> Path:
        self.check(name)
        self._mark(name).parent.mkdir(parents=True, exist_ok=True)
        self._mark(name).touch()
        return self.folder / name

    @contextmanager
    def writing(self, name: str) -> Iterator[Path]:
        with atomic(self.claim(name)) as scratch:
            yield scratch

    def write(self, name: str, content: str | bytes) -> None:
        with self.writing(name) as scratch:
            scratch.write_bytes(content.encode() if isinstance(content, str) else content)

    def names(self) -> set[str]:
        ours = self.folder / WORK / "ours"
        return {mark.relative_to(ours).as_posix().removesuffix(".mark") for mark in ours.rglob("*.mark")}

    def sweep(self) -> None:
        """Deletes what a killed run was in the middle of writing."""
        for name in self.names():
            for scratch in leftovers(self.folder / name):
                scratch.unlink(missing_ok=True)

    def release(self, name: str) -> None:
        """Deletes one of our files, and its folder if that leaves it empty."""
        if self._mark(name).exists():
            (self.folder / name).unlink(missing_ok=True)
            self._mark(name).unlink()
            if "/" in name:
                with suppress(OSError):
                    (self.folder / name).parent.rmdir()

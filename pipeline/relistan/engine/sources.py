"""The files that make up a Stan program."""

import re
from pathlib import Path

from relistan.storage import digest, sha256

INCLUDE = re.compile(r'^\s*#include\s+"?([\w/.]+)"?\s*$', re.MULTILINE)


def header(program: Path) -> Path | None:
    """The C++ that defines the program's undefined functions, if it has any."""
    path = program.with_suffix(".hpp")
    return path if path.exists() else None


def included(first: Path) -> list[Path]:
    """The file, and whatever of ours it includes."""
    found = [first]
    for path in found:
        named = (path.parent / name for name in INCLUDE.findall(path.read_text(encoding="utf-8")))
        found.extend(other for other in dict.fromkeys(named) if other not in found)
    return found


def sources(program: Path) -> list[Path]:
    return [path for own in (program, header(program)) if own for path in included(own)]


def fingerprint(program: Path) -> str:
    return digest([(path.name, sha256(path)) for path in sources(program)])

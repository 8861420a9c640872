"""The files that make up a Stan program."""

import re
from pathlib import Path

from relistan.storage import digest, sha256

INCLUDE = re.compile(r'^\s*#include\s+"?([\w/.]+)"?\s*$', re.MULTILINE)


def header(program: Path) -> Path | None:
    """The C++ that defines the program's undefined functions, if it has any."""
    path = program.with_suffix(".hpp")
    return path if path.exists() else None


def sources(program: Path) -> list[Path]:
    """The program, its C++ header, and whatever of ours those include."""
    found = [path for path in (program, header(program)) if path]
    for path in found:
        included = (path.parent / name for name in INCLUDE.findall(path.read_text(encoding="utf-8")))
        found.extend(other for other in dict.fromkeys(included) if other not in found)
    return found


def fingerprint(program: Path) -> str:
    return digest([(path.name, sha256(path)) for path in sources(program)])

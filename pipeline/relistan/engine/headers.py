"""Spares the compiler the parts of Stan's math library that a program never calls.

Reading all of that library takes several times as long as compiling one of our programs. Each of its indexes has one
`#include` for each function, so shorter indexes, put first on the search path, leave the rest unread.
"""

import re
from pathlib import Path

INDEXES = [
    f"stan/math/{mode}/{part}.hpp" for mode in ("prim", "rev") for part in ("fun", "functor", "prob", "constraint")
]
INCLUDE = re.compile(r"^#include <(stan/[\w/]+\.hpp)>$", re.MULTILINE)
# Some functions count on an earlier one to have included these.
ASSUMED = [f"stan/math/rev/functor/apply_{kind}.hpp" for kind in ("scalar_unary", "scalar_binary", "vector_unary")]
CALL = re.compile(r"\bmath::(\w+)")


def _called(sources: list[Path], library: Path) -> set[str]:
    """By the sources, and by the parts of Stan outside its math library that they include."""
    files, names = list(sources), set()
    for path in files:
        text = path.read_text(encoding="utf-8")
        names |= set(CALL.findall(text))
        included = (library / name for name in INCLUDE.findall(text) if not name.startswith("stan/math"))
        files.extend(other for other in dict.fromkeys(included) if other not in files and other.exists())
    return names | {re.sub(r"_lup([dm])f$", r"_lp\1f", name) for name in names}


def write_indexes(sources: list[Path], library: Path, folder: Path) -> None:
    called = _called(sources, library)
    for index in (name for name in INDEXES if (library / name).exists()):
        kept = [name for name in INCLUDE.findall((library / index).read_text()) if Path(name).stem in called]
        kept = [*ASSUMED, *kept] if index == "stan/math/rev/fun.hpp" else kept
        (folder / index).parent.mkdir(parents=True, exist_ok=True)
        (folder / index).write_text("".join(["#pragma once\n", *(f"#include <{name}>\n" for name in kept)]))

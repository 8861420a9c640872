"""One column of a table, and the wording of what is wrong with its cells or was assumed of them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from relistan.errors import InputError
from relistan.study.cells import Cell, quote


@dataclass(frozen=True, eq=False)
class Column:
    file: str
    header: str
    cells: list[Cell]
    rows: np.ndarray  # the file's own numbers
    on_note: Callable[[str], None]

    def row_of(self, cell: Cell) -> int:
        """The first that holds it."""
        return int(self.rows[self.cells.index(cell)])

    def note(self, text: str) -> None:
        self.on_note(f"Column '{self.header}': {text}")

    def error(self, index: int, problem: str, more: int = 0) -> InputError:
        """Reads "found '<cell>', but <problem>"."""
        found = "an empty cell" if self.cells[index] == "" else quote(self.cells[index])
        others = f" {more:,} more {'row has' if more == 1 else 'rows have'} this problem." if more else ""
        place = f"{self.file}, row {self.rows[index]}, column '{self.header}'"
        return InputError(f"{place}: found {found}, but {problem.rstrip('.')}.{others}")

    def error_in(self, cell: Cell, problem: str) -> InputError:
        return self.error(self.cells.index(cell), problem)

    def require(self, ok: np.ndarray, problem: str) -> None:
        bad = np.flatnonzero(~np.asarray(ok, dtype=bool))
        if bad.size:
            raise self.error(int(bad[0]), problem, more=bad.size - 1)

"""`make calibrate`: prints a row for each case, and fails if any has non-uniform ranks or a planted error is missed."""

import shutil
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from pathlib import Path

from relistan.bundle import STAN
from relistan.calibration.cases import CASES
from relistan.calibration.ranks import calibrate
from relistan.engine.cache import executable
from relistan.engine.program import Program

PLANTED = "rates_gamma without the Jacobian"
JACOBIAN = " + bounded_log_slope(free[d], low[d], high[d])"


def without_jacobian() -> Program:
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(shutil.copytree(STAN, Path(scratch) / "stan", copy_function=shutil.copyfile))
        priors = copy / "functions/priors.stan"
        priors.write_text(priors.read_text().replace(JACOBIAN, ""))
        return Program(executable(copy / "rates.stan"))


def run(name: str, replicates: int) -> tuple[str, bool]:
    """The table's row, and whether the outcome is as it should be."""
    is_planted = name == PLANTED
    found = calibrate(CASES[name.split()[0]], replicates, without_jacobian() if is_planted else None)
    p = found.p_values()
    verdict = "uniform" if found.passes else "caught" if is_planted else "NOT UNIFORM"
    cells = [name, replicates, len(p), found.diverged, f"{p.min():.2g}", p.idxmin() if p.min() < 1 else "", verdict]
    return f"| {' | '.join(map(str, cells))} |", found.passes != is_planted


def main(replicates: str = "200", *names: str) -> int:
    print("| Case | Replicates | Quantities | With a divergence | Least adjusted p | In | Ranks |")
    print("|---|--:|--:|--:|--:|---|---|", flush=True)
    is_sound = True
    with ProcessPoolExecutor() as pool:
        for row, is_right in pool.map(run, names or [*CASES, PLANTED], repeat(int(replicates))):
            print(row, flush=True)
            is_sound &= is_right
    return 0 if is_sound else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))

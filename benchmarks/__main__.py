"""Prints a table for each part named, or for all. It fails if a peer's estimates differ from ours."""

import os
import shutil
import sys

from relistan.workflow.warm import ONE_THREAD

os.environ.update(ONE_THREAD | {"XLA_FLAGS": "--xla_cpu_multi_thread_eigen=false"})


def main(parts: list[str]) -> int:
    from benchmarks import floor, gibbs, gradients, races, scaling
    from relistan.report.formats import to_markdown

    tables = {
        "gradients": (gradients.HEADER, gradients.gradients),
        "kernels": (gradients.KERNEL_HEADER, gradients.kernels),
        "floor": (floor.HEADER, floor.floor),
        "gibbs": (gibbs.HEADER, gibbs.sweeps),
        "small": (scaling.HEADER, scaling.small),
        "large": (scaling.HEADER, scaling.large),
    }
    known, status = [*tables, *races.PEERS], 0
    if unknown := set(parts) - set(known):
        sys.exit(f"There is no benchmark '{min(unknown)}'. The parts are: {', '.join(known)}.")
    if not shutil.which("jags") and any("jags" in races.PEERS.get(part, ()) for part in parts or known):
        sys.exit("JAGS was not found. Install it: `sudo apt install jags`.")
    for part in parts or known:
        if part in tables:
            print(to_markdown(tables[part][0], tables[part][1]()), flush=True)
            continue
        rows, is_agreed = races.race(part)
        print(to_markdown([*races.HEADER, "Given"], rows), flush=True)
        if not is_agreed:
            print(f"error: the estimates of {part} differ by more than {races.AGREEMENT} Monte Carlo errors.\n")
            status = 1
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

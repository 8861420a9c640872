"""A tiny study, and the means to break its runs at a chosen moment."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pytest
import yaml

from relistan.bundle import STAN
from relistan.engine.cache import executable
from relistan.engine.toolchain import Wheel, find_toolchain
from relistan.families.posing import pose, read_data
from relistan.fitting.variant import fit_variant
from relistan.study.load import load_study

TABLE = "failures,hours\n1,10\n3,12\n0,5\n4,20\n2,9\n"

# A real compile takes minutes. This one's product is a script in front of the program in the real cache.
COMPILER = """#!/bin/sh
echo "$*" >> "{folder}/calls"
for target; do :; done
case "$*" in
*" -c "*) echo half > "$target"; [ -e "{folder}/stall-compile" ] && touch "{folder}/compiling" && sleep 900;;
*) cp "{folder}/program" "$target";;
esac
exit 0
"""
PROGRAM = """#!/bin/sh
for word; do case $word in seed=*) seed=${{word#seed=}};; esac; done
[ -e "{folder}/stall-$seed" ] && touch "{folder}/sampling" && sleep 900
[ -e "{folder}/fail-$seed" ] && echo "No starting point was found" && exit 70
[ -e "{folder}/kill-$seed" ] && kill -9 $$
rm "{folder}/kill-once-$seed" 2>/dev/null && kill -9 $$
exec "{real}" "$@"
"""


def write_study(folder, variants=None, table=TABLE, **sections):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "t.csv").write_text(table)
    data = {"file": "t.csv", "failures": "failures", "exposure": "hours"}
    study = {"format": 1, "family": "rates", "data": data, "model": {"population": "none"}, "variants": variants}
    study["priors"] = {"rate": "lognormal(-1.5, 2)"}  # a conjugate prior would need no program
    (folder / "study.yaml").write_text(yaml.safe_dump(study | sections, sort_keys=False))
    return folder / "study.yaml"


def solo_mean(path, variant):
    """The estimate from an undisturbed fit in this process."""
    study = load_study(path)
    posed = pose(study, read_data(study), variant)
    return fit_variant(posed.problem, posed.sampler).record.summaries["rate"].values["mean"]


def reported_means(out):
    estimates = pd.read_csv(out / "estimates.csv")
    return estimates[estimates["quantity"] == "rate"].set_index("variant")["mean"].to_dict()


def stamps(folder):
    """When each visible file was written."""
    files = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {str(path): (folder / path).stat().st_mtime_ns for path in files if path.parts[0] != ".relistan"}


def wait_until(condition, process):
    deadline = time.monotonic() + 900  # only so that a broken test ends
    while not condition():
        assert process.poll() is None, process.communicate()[0]
        assert time.monotonic() < deadline
        time.sleep(0.1)


def kill(process):
    """SIGKILL for a process that `Bench.start` began, and all its descendants."""
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    return process.communicate()[0]


@dataclass(frozen=True)
class Bench:
    """An empty cache and a stand-in compiler. A file in `folder` named as in the scripts above sets off a fault."""

    folder: Path

    @classmethod
    def create(cls, folder):
        if not isinstance(find_toolchain(), Wheel):
            pytest.skip("the stand-in compiler does not speak to CmdStan's makefile")
        real = executable(STAN / "rates.stan")
        for name, script in {"cxx": COMPILER, "program": PROGRAM}.items():
            (folder / name).write_text(script.format(folder=folder, real=real))
            (folder / name).chmod(0o755)
        return cls(folder)

    @property
    def variables(self):
        return {"CXX": str(self.folder / "cxx"), "RELISTAN_CACHE": str(self.folder / "cache")}

    def compiles(self, source):
        calls = (self.folder / "calls").read_text().splitlines() if (self.folder / "calls").exists() else []
        return sum(" -c " in call and source in call for call in calls)

    def start(self, *arguments, **variables):
        return subprocess.Popen(
            [sys.executable, *map(str, arguments)],
            env=os.environ | self.variables | variables,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        )

    def run(self, study, out, **variables):
        return self.start("-m", "relistan", "run", study, "--out", out, "--cores", 2, **variables)

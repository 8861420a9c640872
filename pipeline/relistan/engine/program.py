"""A compiled Stan program, driven through CmdStan's command line."""

import json
import logging
import re
import signal
import subprocess
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import stanio
from cmdstanpy import CmdStanModel

from relistan.errors import FitError

Draws = dict[str, np.ndarray]  # each chain x draw x the variable's own shape
Data = Mapping[str, Any]

_SCRAMBLES: dict[Path, bool] = {}
RETURN_CODES = re.compile(r"retcodes=\[[^\]]*")  # in CmdStanPy's message

# Our own diagnostics say all that CmdStanPy's log would, and say it in the results.
logging.getLogger("cmdstanpy").disabled = True


@dataclass(frozen=True)
class Nuts:
    """The settings of one run. A unit metric is not adapted, and suits coordinates that are already standard."""

    chains: int
    warmup: int
    draws: int
    seed: int
    target_accept: float = 0.8
    metric: str = "diag_e"
    max_depth: int = 10


@lru_cache(maxsize=64)
def _encoded(content: bytes, kind: np.dtype, shape: tuple[int, ...]) -> str:
    return json.dumps(np.frombuffer(content, kind).reshape(shape).tolist())


def _to_json(data: Data) -> str:
    """A fit calls its program dozens of times with much the same data, so each array is spelt out once."""
    arrays = {name: np.asarray(value) + 0 for name, value in data.items()}  # adding 0 makes flags integers
    return "{" + ", ".join(f'"{k}": {_encoded(v.tobytes(), v.dtype, v.shape)}' for k, v in arrays.items()) + "}"


@dataclass(frozen=True)
class Program:
    executable: Path
    cores: int = 1

    @contextmanager
    def _scratch(self, data: Data) -> Iterator[Path]:
        with tempfile.TemporaryDirectory(prefix="relistan-") as name:
            Path(name, "data.json").write_text(_to_json(data))
            yield Path(name)

    def sample(self, data: Data, nuts: Nuts) -> Draws:
        """Every variable, and the sampler's own columns such as `lp__` and `divergent__`."""
        with self._scratch(data) as folder:
            try:
                fit = CmdStanModel(exe_file=self.executable).sample(
                    str(folder / "data.json"),
                    chains=nuts.chains,
                    parallel_chains=min(self.cores, nuts.chains),
                    seed=nuts.seed,
                    iter_warmup=nuts.warmup,
                    iter_sampling=nuts.draws,
                    adapt_delta=nuts.target_accept,
                    metric=nuts.metric,
                    max_treedepth=nuts.max_depth,
                    sig_figs=12,
                    refresh=nuts.warmup + nuts.draws,
                    show_progress=False,
                    output_dir=folder,
                )
                table = fit.draws().swapaxes(0, 1)
            except (RuntimeError, ValueError) as error:
                _blame_machine(
                    map(int, re.findall(r"-\d+", "".join(RETURN_CODES.findall(str(error))))), _last_words(folder)
                )
                raise FitError(f"Stan could not sample: {_last_words(folder) or error}") from error
        variables = fit.metadata.method_vars | fit.metadata.stan_vars
        return {name: variable.extract_reshape(table) for name, variable in variables.items()}

    def _call(self, folder: Path, *arguments: str) -> tuple[str, np.ndarray]:
        output = folder / "output.csv"
        command = [str(self.executable), *arguments, "data", f"file={folder / 'data.json'}"]
        command += ["output", f"file={output}", "sig_figs=16", "refresh=0"]
        done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
        _blame_machine([done.returncode], done.stderr)
        lines = [line for line in output.read_text().splitlines() if line[:1] != "#"] if output.exists() else []
        # An optimiser whose line search stalls still reports the best point that it found.
        if len(lines) < 2 or (done.returncode and arguments[0] != "optimize"):
            raise FitError(f"Stan's {arguments[0]} failed: {(done.stdout + done.stderr).strip()[-600:]}")
        return lines[0], np.loadtxt(lines[1:], delimiter=",", ndmin=2)

    def optimize(self, data: Data) -> Draws:
        """The mode nearest to zero, as one draw of one chain."""
        with self._scratch(data) as folder:
            header, rows = self._call(folder, "optimize", "jacobian=1", "iter=1000", "init=0")
        return {name: variable.extract_reshape(rows[None]) for name, variable in stanio.parse_header(header).items()}

    def log_prob(self, data: Data, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The log density and its gradient at each row of `points`."""
        with self._scratch(data) as folder:
            if len(points) > 1 and self._scrambles(folder, points[0]):
                points = points.ravel().reshape(points.shape, order="F")
            rows = self._evaluate(folder, points)
        return rows[:, 0], rows[:, 1:]

    def _evaluate(self, folder: Path, points: np.ndarray) -> np.ndarray:
        (folder / "points.json").write_text(json.dumps({"params_r": points.tolist()}))
        return self._call(folder, "log_prob", f"unconstrained_params={folder / 'points.json'}")[1]

    def _scrambles(self, folder: Path, near: np.ndarray) -> bool:
        """CmdStan 2.37 reads the points down the columns and cuts that into rows. Two equal points show who does."""
        if self.executable not in _SCRAMBLES and len(near) > 1:
            first, second = self._evaluate(folder, np.tile(near + np.linspace(0, 1e-3, len(near)), (2, 1)))
            _SCRAMBLES[self.executable] = not np.array_equal(first, second, equal_nan=True)
        return _SCRAMBLES.get(self.executable, False)


def _blame_machine(statuses: Iterable[int], said: str) -> None:
    """A kill or a full disk says nothing of the model. It is no FitError, which callers may record as a result."""
    for status in statuses:
        if -status in (signal.SIGKILL, signal.SIGTERM, signal.SIGINT, signal.SIGXFSZ):
            raise ChildProcessError(f"Stan was stopped with status {status}: {signal.strsignal(-status)}.")
    if "is the disk full?" in said:
        raise ChildProcessError(said.strip())


def _last_words(folder: Path) -> str:
    """The end of the first chain's console, which holds Stan's reason."""
    consoles = sorted(folder.glob("*stdout*.txt"))
    return " ".join(consoles[0].read_text(errors="replace").strip().splitlines()[-4:]) if consoles else ""

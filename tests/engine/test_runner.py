"""Our runner against an executable that real CmdStan built: prophet's wheel holds one, with its Stan source."""

import importlib.util
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from relistan.assess.mixing import mean_error
from relistan.engine.cache import executable
from relistan.engine.program import Nuts, Program
from relistan.errors import FitError

pytestmark = [pytest.mark.stan, pytest.mark.xdist_group("runner")]
TIME = np.linspace(0, 1, 40)
DATA = {"T": 40, "K": 1, "t": TIME, "cap": 0 * TIME, "y": TIME + np.random.default_rng(1).normal(0, 0.3, 40), "S": 1}
DATA |= {"t_change": [0.5], "X": np.sin(9 * TIME)[:, None], "sigmas": [1], "tau": 0.5, "trend_indicator": 0}
DATA |= {"s_a": [1], "s_m": [0]}


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    folder = Path(importlib.util.find_spec("prophet").origin).with_name("stan_model")
    source = shutil.copy(folder / "prophet.stan", tmp_path_factory.mktemp("prophet"))
    return Program(executable(Path(source))), Program(folder / "prophet_model.bin")


def test_log_prob(pair):
    points = np.random.default_rng(1).normal(size=(3, 5))
    for ours, real in zip(*(program.log_prob(DATA, points) for program in pair), strict=True):
        np.testing.assert_allclose(ours, real, rtol=1e-12)


def test_optimize(pair):
    ours, real = (program.optimize(DATA) for program in pair)
    for name in ("lp__", "k", "sigma_obs", "trend"):
        np.testing.assert_allclose(ours[name], real[name], atol=5e-3)


@pytest.mark.parametrize("metric", ["diag_e", "unit_e"])
def test_sample(pair, metric):
    ours, real = (program.sample(DATA, Nuts(4, 300, 1000, 1, 0.9, metric)) for program in pair)
    assert {name: value.shape for name, value in ours.items()} == {name: value.shape for name, value in real.items()}
    for name in ("lp__", "k", "m", "sigma_obs", "energy__"):
        assert abs(ours[name].mean() - real[name].mean()) < 4 * np.hypot(mean_error(ours[name]), mean_error(real[name]))
    assert ours["stepsize__"].mean() == pytest.approx(real["stepsize__"].mean(), rel=0.3)


def test_a_seed_decides_the_draws_whatever_the_cores(pair):
    one, two, other = (
        Program(pair[0].executable, cores).sample(DATA, Nuts(2, 150, 20, seed))
        for cores, seed in [(1, 1), (2, 1), (2, 2)]
    )
    assert np.array_equal(one["k"], two["k"])
    assert not np.array_equal(one["k"], other["k"])


def test_both_give_stans_reason_for_bad_data(pair):
    for program in pair:
        with pytest.raises(FitError, match="K"):
            program.sample(DATA | {"K": 0}, Nuts(2, 150, 20, 1))


def test_both_read_a_matrix_the_same_way_round(pair):
    data = DATA | {
        "K": 3,
        "X": np.sin(np.outer(TIME, [2, 5, 9])),
        "sigmas": [1, 2.5, 3],
        "s_a": [1, 1, 0],
        "s_m": [0, 0, 1],
    }
    ours, real = (np.column_stack(program.log_prob(data, np.linspace(-1, 1, 7)[None])) for program in pair)
    np.testing.assert_allclose(ours, real, rtol=1e-12)


@pytest.mark.parametrize("text", ["", "[1]", '{"T": 1', '{"T": "1"}', '{"X": [[1, 2], [3]]}', '{"X": [1, [2]]}'])
def test_malformed_data_are_refused(pair, tmp_path, text):
    (tmp_path / "data.json").write_text(text)
    command = [pair[0].executable, "sample", "data", "file=data.json"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 1
    assert re.search("data.json|rectangular arrays", done.stderr)


def test_an_argument_that_the_runner_lacks_is_refused(pair):
    done = subprocess.run([pair[0].executable, "sample", "save_warmup=1"], capture_output=True, text=True, check=False)
    assert (done.returncode, "unsupported argument save_warmup=1" in done.stderr) == (1, True)

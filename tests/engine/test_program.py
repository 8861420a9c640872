import numpy as np
import pytest

from relistan.engine.program import Nuts, Program
from relistan.errors import FitError

INFO = 'if [ "$1" = info ]; then printf "stan_version_major = 2\\nstan_version_minor = 37\\n"; exit; fi'
CALLS = {
    "sample": lambda program: program.sample({}, Nuts(2, 150, 10, 1)),
    "optimize": lambda program: program.optimize({}),
    "log_prob": lambda program: program.log_prob({}, np.zeros((1, 1))),
}


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize(
    "ending, error",
    [
        ("kill -9 $$", ChildProcessError),
        ("echo 'cannot write: is the disk full?' >&2; exit 1", ChildProcessError),
        ("echo 'Initialization failed' >&2; exit 1", FitError),
    ],
)
def test_a_fault_of_the_machine_is_not_taken_for_a_result(tmp_path, call, ending, error):
    (script := tmp_path / "model").write_text(f"#!/bin/sh\n{INFO}\n{ending}\n")
    script.chmod(0o755)
    with pytest.raises(error):
        CALLS[call](Program(script))

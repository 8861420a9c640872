import json

import numpy as np
import pandas as pd
import pytest

from relistan.bundle import DATA
from relistan.errors import InputError
from relistan.simulation import jobs, replicate, titan
from relistan.simulation.design import Design, replicate_file


def test_the_bundled_simulated_titan_is_what_its_seed_gives():
    pd.testing.assert_frame_equal(pd.read_csv(DATA / "titan_simulated/gpus.csv"), titan.simulate(), rtol=1e-4)


def test_batches_cover_each_replicate_once():
    design = Design.from_config({"replicates": 23, "cells": "5000x5"})
    assert [name.rsplit(".", 1)[1] for name in design.batches()] == ["1-10", "11-20", "21-23"]
    assert len(Design.from_config({}).batches()) == 9 * 30
    with pytest.raises(InputError, match="5000x6"):
        Design.from_config({"cells": "5000x6"})


def test_a_batch_resumes_and_unconverged_replicates_are_counted(tmp_path, monkeypatch):
    def run(cell, number, cores):
        ran.append(number)
        factor = {2: 1.1, 3: 0.7, 4: 50}[number]
        estimates = {
            name: {"mean": truth * factor, "q025": truth * (factor - 0.2), "q975": truth * (factor + 0.2)}
            for name, truth in replicate.true_values().items()
        }
        return {"faults": ["diverged"] * (number == 4), "attempts": 1, "cpu_seconds": 1, "estimates": estimates}

    ran, design = [], Design.from_config({"replicates": 4, "cells": "5000x5", "out": tmp_path})
    monkeypatch.setattr(replicate, "run_replicate", run)
    first = replicate_file(design.work, "5000x5", 1)
    first.parent.mkdir(parents=True)
    first.write_text(json.dumps({"faults": ["failed"], "attempts": 1, "cpu_seconds": 1, "estimates": {}}))
    jobs.simulate_batch(design.batches()[0], "1")
    jobs.summarise_simulation(str(tmp_path), "5000x5", "4")

    assert ran == [2, 3, 4]
    row = pd.read_csv(design.folder / "tables/recovery.csv").set_index("quantity").loc["site_range"]
    expected = {"replicates": 4, "unconverged": 2, "rrmse": np.sqrt(0.05), "bias": -0.1, "interval_length": 0.1}
    expected |= {"coverage": 0.5, "coverage_se": np.sqrt(0.125), "coverage_of_all": 0.25}
    assert row[list(expected)].tolist() == pytest.approx(list(expected.values()))


@pytest.mark.stan
def test_a_replicate_recovers_the_truth():
    found = replicate.run_replicate("5000x5", 1)
    assert found["faults"] == []
    for name, truth in replicate.true_values().items():
        assert abs(found["estimates"][name]["mean"] - truth) < 4 * found["estimates"][name]["sd"], name

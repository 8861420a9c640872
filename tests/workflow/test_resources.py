from dataclasses import replace
from types import SimpleNamespace

from relistan.workflow import resources
from relistan.workflow.plan import FitPlan

SMALL = FitPlan("0", "rates", rows=30, effects=0, chains=4, draws=1000, is_large=False)
LARGE = FitPlan("0", "lifetimes", rows=18_837, effects=400, chains=4, draws=1000, is_large=True)


def machine(cores=None, is_node=False):
    return SimpleNamespace(cores=cores, non_local_exec=cores is None, remote_exec=is_node)


def test_cores_go_to_separate_fits_before_chains():
    own = resources.seconds(SMALL)
    assert [resources.threads(SMALL, machine(cores), own) for cores in (1, 2, 16)] == [1, 2, 4]
    assert [resources.threads(SMALL, machine(4), fits * own) for fits in (2, 4, 40)] == [2, 1, 1]


def test_on_a_cluster_a_long_fit_asks_for_a_cpu_a_chain_and_uses_what_it_gets(monkeypatch):
    assert [resources.threads(fit, machine(), 0) for fit in (SMALL, LARGE)] == [1, 4]
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "3")
    assert resources.threads(LARGE, machine(64, is_node=True), 0) == 3


def test_long_fits_start_first_and_a_killed_short_one_last():
    order = [(LARGE, True), (replace(SMALL, draws=9000), False), (SMALL, False), (SMALL, True)]
    priorities = [resources.FIRST, *(resources.priority(*fit) for fit in order)]
    assert priorities == sorted(set(priorities), reverse=True)


def test_requests_grow_with_the_data_and_with_each_attempt():
    for ask, size in [(resources.memory, resources.data_mb), (resources.minutes, resources.seconds)]:
        assert ask(1, size(SMALL)) < ask(1, size(LARGE)) < ask(2, size(LARGE)) < ask(3, size(LARGE))

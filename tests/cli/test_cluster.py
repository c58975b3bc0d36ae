"""A real cluster of two processes, on this machine's loopback interface."""

import os
import signal
import socket
import sys
from pathlib import Path

import pytest
from distributed import LocalCluster, SchedulerPlugin

from cedant.diagnostics import CedantError
from cedant.parallel import cluster as ours

TREATY = """
claims ~ compound(poisson(2), lognormal(mean = 5, cv = 1))
premium = 12
cede {} xs 3 each claim
add net_result to reserve; floor reserve at 0; cap reserve at 20
report loss = TVaR[ceded_loss, 99%]
report held = [E[reserve] in year t for t in 2..3]
"""
OPTIONS = "--format json --method simulation --trials 90k --seed 7"


class Killer(SchedulerPlugin):
    """Once a first answer is in, kills a worker that is at work on another."""

    def __init__(self, cluster):
        self.cluster, self.armed, self.killed = cluster, False, []

    def transition(self, key, start, finish, *args, **kwargs):
        if self.armed and finish == "memory" and "do" in key:
            nannies = {nanny.worker_address: nanny for nanny in self.cluster.workers.values()}
            busy = [a for a, state in self.cluster.scheduler.workers.items() if state.processing]
            if busy:
                self.armed = False
                self.killed.append(busy[0])
                os.kill(nannies[busy[0]].pid, getattr(signal, "SIGKILL", signal.SIGTERM))


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        local_directory=tmp_path_factory.mktemp("workers"),
    ) as started:
        yield started


def test_figures_are_identical_though_workers_are_killed(cedant, cluster):
    killer = Killer(cluster)
    cluster.scheduler.add_plugin(killer)
    Path("book").mkdir()
    for limit in range(1, 6):
        Path(f"book/{limit}.cede").write_text(TREATY.format(limit))
    Path("book/bad.cede").write_text("ceed 5")
    for kills, (path, status) in enumerate([("book/1.cede", 0), ("book", 2)], 1):
        killer.armed = True
        there = cedant(f"run {path} {OPTIONS} --scheduler {cluster.scheduler_address}")
        here = cedant(f"run {path} {OPTIONS}")
        assert (there.exit_code, len(killer.killed)) == (status, kills)
        assert "simulation" in there.stdout
        assert there.stdout == here.stdout

    # A fault that a worker meets comes back with its place.
    faulty = "n ~ poisson(9); report x = E[1 / previous(n, 1)] in year 2"
    here = cedant(f"run a.cede {OPTIONS}", faulty)
    there = cedant(f"run a.cede {OPTIONS} --scheduler {cluster.scheduler_address}")
    assert (there.exit_code, there.stderr) == (2, here.stderr)

    with ours.connected(cluster.scheduler_address) as pool:
        pool._versions = "cedant 0.0"
        with pytest.raises(CedantError, match="this machine has cedant 0"):
            list(pool.map(max, 1, [2]))


def test_an_address_where_nothing_listens(cedant, monkeypatch):
    monkeypatch.setattr(ours, "CONNECTION_SECONDS", 0.1)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        result = cedant(f"run a.cede --scheduler tcp://127.0.0.1:{deaf.getsockname()[1]}", "x = 1")
    assert result.exit_code == 2
    assert "No Dask scheduler answers" in result.stderr


def test_without_the_extra(cedant, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "cedant[cluster]" in cedant("run a.cede --scheduler unused", "x = 1").stderr

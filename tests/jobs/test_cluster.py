"""Dask, and the ways in which a cluster fails. Every cluster here is our own, on loopback."""

import pickle
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext

import dask
import pytest
from distributed import Client, LocalCluster

import imspe_sym as im
from imspe_sym.jobs import pools, sealed
from imspe_sym.jobs.deadline import Deadline, OutOfTime
from imspe_sym.jobs.recall import Recall
from imspe_sym.jobs.runner import Salvage, running
from imspe_sym.problem.notices import collect_notices
from tests import jobs_support
from tests.jobs.test_runner import SQUARES, run
from tests.jobs.test_stopping import press_ctrl_c, tasks


@contextmanager
def cluster_of(workers, processes=False, deaths=3):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    settings = {"comm.timeouts.connect": "5s", "scheduler.allowed-failures": deaths}
    with (
        dask.config.set({f"distributed.{key}": value for key, value in settings.items()}),
        LocalCluster(
            n_workers=workers, threads_per_worker=1, processes=processes, protocol="tcp", **options
        ) as cluster,
    ):
        yield cluster


def test_a_cluster_gives_the_same_results_and_survives_a_killed_worker(tmp_path):
    with cluster_of(2, processes=True) as cluster:
        address = cluster.scheduler_address
        assert run(jobs_support.square, scheduler=address) == SQUARES
        assert run(jobs_support.dies_once, tmp_path, scheduler=address) == list(range(8))
        assert (tmp_path / "died").exists()


def test_a_worker_elsewhere_is_recalled_and_one_that_keeps_dying_ends_the_run(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(Recall, "posted", lambda self: nullcontext())  # no folder in common
    press_ctrl_c(monkeypatch, (tmp_path / "0").exists)
    salvage = Salvage()
    with (
        cluster_of(1, processes=True, deaths=0) as cluster,
        running("study", {}, scheduler=cluster.scheduler_address) as runner,
    ):
        with pytest.raises(KeyboardInterrupt):
            next(runner.map(jobs_support.improves, tasks(tmp_path, 1), "", 0, Deadline(), salvage))
        assert salvage.unfinished == {0: "best of 0"}
        with pytest.raises(im.UndecidedError, match="keep dying"):
            next(runner.map(jobs_support.always_dies, [("only", ())], ""))


def test_a_cluster_with_no_workers_says_so_and_keeps_to_the_deadline(tmp_path):
    with (
        cluster_of(0) as cluster,
        collect_notices() as notes,
        running("study", {}, scheduler=cluster.scheduler_address) as runner,
    ):
        deadline = Deadline(60, recalled=lambda: bool(notes))
        with pytest.raises(OutOfTime):
            next(runner.map(jobs_support.improves, tasks(tmp_path), "", 0, deadline))
        assert "has no workers. Waiting" in notes[0]
        cluster.scale(1)
        assert list(runner.map(jobs_support.square, [("late", (3,))], "")) == [SQUARES[3]]


def test_a_search_that_loses_its_scheduler_keeps_its_best(caplog):
    model = im.Model(1)
    with cluster_of(1) as cluster:

        def lose(label, done, total):
            if done == 2:
                cluster.sync(cluster.scheduler.close)

        with pytest.raises(im.UndecidedError, match=r"scheduler .* was lost") as caught:
            im.optimize(model, 3, starts=500, scheduler=cluster.scheduler_address, progress=lose)
    result = caught.value.result
    assert result.starts >= 2
    assert float(result.imspe) == pytest.approx(float(im.optimize(model, 3, starts=2).imspe))
    assert not [r for r in caplog.records if r.name == "distributed.client" and r.exc_info]


def test_a_proof_that_loses_its_workers_keeps_its_bounds(monkeypatch):
    problem = [["a"], ["b"]], im.Model(1), {"a": (-1, 0), "b": (0, 1)}
    whole = im.prove_global(*problem, jobs=1)
    with ThreadPoolExecutor(1) as threads:

        def upgrade(label, done, total):
            if done:
                monkeypatch.setattr(pools, "sealed", sealed_by_another_version)

        proof = im.prove_global(*problem, executor=threads, progress=upgrade)
    assert proof.verdict == "undecided"
    assert "worker lacks" in proof.reason
    assert proof.regions > 0
    assert proof.lower <= whole.lower <= whole.upper <= proof.upper


def sealed_by_another_version(job):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sealed, "__version__", "0.0.1")
        return sealed.sealed(job)


def test_a_worker_of_another_version_is_refused(monkeypatch, tmp_path):
    monkeypatch.setattr(pools, "sealed", sealed_by_another_version)
    with cluster_of(1) as cluster, Client(cluster, set_as_default=False) as client:
        for options in (
            {"scheduler": cluster.scheduler_address},
            {"executor": client.get_executor()},
        ):
            with pytest.raises(im.InputError, match=f"has version {im.__version__}"):
                run(jobs_support.logged, tmp_path, **options)
    assert not (tmp_path / "log").exists()


def test_a_worker_without_the_package_is_refused():
    class Bare(ThreadPoolExecutor):
        """Its worker is a Python with the standard library alone."""

        def submit(self, function, *arguments):
            return super().submit(self.call, pickle.dumps((function, arguments)))

        def call(self, message):
            script = (
                "import pickle, sys; f, a = pickle.load(sys.stdin.buffer)\n"
                "try: f(*a)\nexcept Exception as e: pickle.dump(e, sys.stdout.buffer)"
            )
            command = [sys.executable, "-I", "-S", "-c", script]
            raise pickle.loads(subprocess.check_output(command, input=message, timeout=60))

    with Bare(1) as bare, pytest.raises(im.InputError, match="No module named 'imspe_sym'"):
        run(jobs_support.square, executor=bare, jobs=1)


@pytest.mark.parametrize("scheme", ["tcp", "tls", "nonsense"])
def test_no_scheduler_at_the_address(monkeypatch, scheme):
    monkeypatch.setattr("imspe_sym.jobs.cluster._CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(im.InputError, match="No Dask scheduler"):
            run(jobs_support.square, scheduler=f"{scheme}://127.0.0.1:{closed.getsockname()[1]}")

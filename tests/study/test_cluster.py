"""`--scheduler`, on a cluster that the test starts on the loopback address."""

import socket
import sys

import dask
import pytest
from distributed import Nanny, Scheduler, SpecCluster

from tests.cli.calls import contents, start, write_ecg
from tests.study.made import table
from tests.study.work import halve
from wsfapp.core.numeric.pool import WorkerDied
from wsfapp.study.cluster import run_on_cluster

LOOPBACK = "127.0.0.1"


def local_cluster(workers):
    # Dask serves health pages even with no dashboard, and on every interface unless it is given an address.
    here = {"host": LOOPBACK, "port": 0, "dashboard": False, "dashboard_address": f"{LOOPBACK}:0"}
    worker = {"cls": Nanny, "options": here | {"nthreads": 1}}
    return SpecCluster(
        scheduler={"cls": Scheduler, "options": here},
        workers=dict.fromkeys(range(workers), worker),
        worker=worker,
    )


@pytest.fixture(scope="module")
def cluster():
    with dask.config.set({"distributed.scheduler.allowed-failures": 1}), local_cluster(2) as cluster:
        yield cluster


def test_a_worker_killed_part_way_changes_no_byte(wsfapp, cluster):
    for number in range(16):
        write_ecg(f"study/{number}.csv", number)
    process = start("analyze", "study", "--out", "by-cluster", "--scheduler", cluster.scheduler_address)
    process.stdout.readline()
    nannies = {nanny.worker_address: nanny for nanny in cluster.workers.values()}
    busiest = max(cluster.scheduler.workers.values(), key=lambda worker: len(worker.processing))
    assert busiest.processing
    nannies[busiest.address].process.process._process.kill()
    _, err = process.communicate()
    assert process.returncode == 0, err
    assert busiest.address not in cluster.scheduler.workers

    wsfapp("analyze", "study", "--out", "here")
    finished = {name: content for name, content in contents("by-cluster").items() if not name.endswith(".part")}
    assert finished == contents("here")


def test_a_study_s_reviews_are_saved_in_the_caller_s_folder(wsfapp, cluster, user_folder):
    for number in range(2):
        write_ecg(f"study/{number}.csv", number)
    rows = table(wsfapp, "study", "--scheduler", cluster.scheduler_address)
    assert [row["status"] for row in rows.values()] == ["analysed"] * 2
    assert len(list(user_folder.glob("reviews/*.waveshape"))) == 2


def test_an_item_that_kills_every_worker_is_given_up(cluster):
    results = dict(run_on_cluster(halve, [13], cluster.scheduler_address))
    assert isinstance(results[13], WorkerDied)
    results = dict(run_on_cluster(halve, [2, 5], cluster.scheduler_address))
    assert (results[2], str(results[5])) == (1, "5 is odd")


def test_a_scheduler_that_does_not_answer_gets_a_sentence(wsfapp):
    with socket.socket() as silent, dask.config.set({"distributed.comm.timeouts.connect": "0.3s"}):
        silent.bind((LOOPBACK, 0))
        address = f"tcp://{LOOPBACK}:{silent.getsockname()[1]}"
        result = wsfapp("analyze", "a.csv", "--scheduler", address)
    assert (result.status, result.err) == (1, f"No Dask scheduler answers at {address}.\n")


def test_a_scheduler_that_has_no_workers_and_is_then_lost_gets_a_sentence_for_each(tmp_path):
    with local_cluster(0) as idle:
        patience = {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "3s"}
        process = start("analyze", "a.csv", "--scheduler", idle.scheduler_address, cwd=tmp_path, environment=patience)
        assert b"has no workers. Waiting" in process.stderr.readline()
    _, err = process.communicate()
    assert (process.returncode, err.count(b"\n")) == (1, 1)
    assert b"was lost" in err


def test_a_worker_that_joins_late_does_the_work():
    told = []

    def call_a_worker(news):
        told.append(news)
        idle.scale(1)

    with local_cluster(0) as idle:
        assert dict(run_on_cluster(abs, [-2, -4], idle.scheduler_address, call_a_worker)) == {-2: 2, -4: 4}
    assert len(told) == 1


def test_without_dask_it_names_the_extra(wsfapp, cluster, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "distributed", None)
        result = wsfapp("analyze", "a.csv", "--scheduler", cluster.scheduler_address)
    assert result.status == 1
    assert "dask extra" in result.err

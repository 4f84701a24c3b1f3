"""A real scheduler and two workers, each its own process, on loopback."""

import json
import subprocess
import sys
import time

import numpy as np
import pytest
from distributed import Client, LocalCluster
from scipy.sparse import load_npz

import rhythmswap as rs

GRID = np.random.default_rng(0).random((3000, 32)) < 0.5


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    folder, processes = tmp_path_factory.mktemp("dask"), []

    def start(*arguments):
        common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *arguments, *common]
        processes.append(
            subprocess.Popen(
                command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
            )
        )

    try:
        start("scheduler", "--port", "0", "--scheduler-file", "address.json")
        for _ in range(600):
            if (folder / "address.json").exists() and (
                text := (folder / "address.json").read_text()
            ).endswith("}"):
                break
            time.sleep(0.1)
        address = json.loads(text)["address"]
        for _ in range(2):
            start("worker", address, "--nthreads", "1", "--no-nanny")
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield client, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_gives_the_local_result(cluster, cli, tmp_path):
    client, _ = cluster
    corpus = rs.Corpus.from_grid(GRID)
    assert (
        rs.distance_matrix(corpus, client=client).values == rs.distance_matrix(corpus).values
    ).all()
    remote, local = (
        rs.neighbors(corpus[:500], 5, measure="groove", client=c) for c in (client, None)
    )
    assert (remote.indices == local.indices).all()
    assert (remote.data == local.data).all()

    flags = ["--scheduler", client.scheduler.address]
    assert cli("matrix", "flamenco", *flags)[1] == cli("matrix", "flamenco")[1]
    assert cli("matrix", "flamenco", "--neighbors", 1, "-o", tmp_path / "n.npz", *flags)[0] == 0
    assert load_npz(tmp_path / "n.npz")[0, 1] == 1
    assert not any(
        client.run(
            lambda dask_worker: any("rhythmswap" in name for name in dask_worker.plugins)
        ).values()
    )


def test_a_cluster_gives_the_local_matrix_of_pieces(cluster, dataset, monkeypatch):
    monkeypatch.setattr("rhythmswap.engine.job._BLOCK_ENTRIES", 30)
    songs = rs.load_corpus(sorted(dataset("songs").glob("*.mid"))[:9])
    for how in ({"measure": "feel", "approximate": True}, {"measure": "feel"}):
        remote, local = (rs.distance_matrix(songs, **how, client=c) for c in (cluster[0], None))
        assert (remote.values == local.values).all() and repr(remote) == repr(local)
    remote, local = (
        rs.distance_matrix("flamenco", by="bars", client=c) for c in (cluster[0], None)
    )
    assert (remote.values == local.values).all()


def test_the_result_is_the_same_when_a_worker_is_killed_midway(cluster, monkeypatch):
    client, workers = cluster
    monkeypatch.setattr("rhythmswap.engine.job._BLOCK_ENTRIES", 100_000)

    class Killing(np.ndarray):
        def __setitem__(self, row, values):
            if row == 1000:
                workers[0].kill()
            super().__setitem__(row, values)

    corpus, out = rs.Corpus.from_grid(GRID), np.zeros((3000, 3000)).view(Killing)
    rs.distance_matrix(corpus, client=client, out=out)
    assert workers[0].poll() is not None
    assert (out == rs.distance_matrix(corpus).values).all()


def test_an_adaptive_cluster_with_no_worker_finds_duplicates(root):
    loops = rs.load_corpus(root / "data" / "loops", split=1)
    settings = {
        "n_workers": 0,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with LocalCluster(**settings) as adaptive, Client(adaptive, set_as_default=False) as client:
        adaptive.adapt(minimum=0, maximum=1)
        remote = rs.duplicates(loops, 0.05, client=client)
        graph = rs.neighbors(loops, 2, measure="feel", within=True, client=client)
    assert len(remote) > 5
    assert remote.equals(rs.duplicates(loops, 0.05))
    assert (graph != rs.neighbors(loops, 2, measure="feel", within=True)).nnz == 0

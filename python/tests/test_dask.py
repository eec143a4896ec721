import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from dask import config
from distributed import Client, KilledWorker, LocalCluster

import hotx


@pytest.fixture
def client():
    settings = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        config.set({"distributed.scheduler.allowed-failures": 0}),
        LocalCluster(n_workers=2, processes=True, **settings) as cluster,
        Client(cluster) as client,
    ):
        yield client


def test_the_numbers_are_those_of_a_local_run(client):
    experiment = {
        "methods": ["gbd", "threshold", "lookahead"],
        "quantities": ["rate", "ratio"],
        "draws": 300,
        "parameters": {"lookahead_slots": 3, "forecast_error": 2},
        "sweep": {"slots": [4, 9]},
    }
    assert pd.DataFrame(hotx.run(experiment, client=client)).equals(
        pd.DataFrame(hotx.run(experiment))
    )
    refused = {"parameters": {"battery_capacity": 3}, "solver": {"cuts": "paper"}}
    with pytest.raises(ValueError, match="unlimited battery"):
        hotx.run(refused, client=client)


def test_a_worker_killed_midway_changes_nothing(client, tmp_path):
    experiment = {"methods": ["enumerate"], "draws": 600, "sweep": {"slots": [12, 13, 14]}}
    victim = next(iter(client.run(os.getpid).values()))
    with ThreadPoolExecutor() as pool:
        run = pool.submit(hotx.run, experiment, client=client, out=tmp_path)
        while not (tmp_path / "checkpoint.json").exists():
            assert not run.done(), run.result()
            time.sleep(0.01)
        os.kill(victim, signal.SIGKILL)
        assert not run.done()
        assert pd.DataFrame(run.result()).equals(pd.DataFrame(hotx.run(experiment)))


def test_workers_play_a_users_policy(client, tmp_path):
    experiment = {"quantities": ["ratio"], "draws": 90, "sweep": {"slots": [4, 5, 6, 7, 8]}}
    for share in (0.5, 1):
        policies = {"mine": lambda now, share=share: share * now.battery}
        there = hotx.run(experiment, policies=policies, client=client, out=tmp_path)
        assert pd.DataFrame(there).equals(pd.DataFrame(hotx.run(experiment, policies=policies)))
    with pytest.raises(ValueError, match="`mine`, in slot 1, returned NaN"):
        hotx.run(experiment, policies={"mine": lambda now: now.battery * np.nan}, client=client)


def test_a_job_that_dask_abandons_is_submitted_again_but_not_forever(client, tmp_path, monkeypatch):
    def dies_once(now):
        if not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(1)
        return now.battery

    experiment = {"methods": ["greedy"], "draws": 1}
    greedy, mine = hotx.run(experiment, policies={"mine": dies_once}, client=client)["mean"]
    assert mine == greedy and (tmp_path / "died").exists()
    monkeypatch.setattr(hotx._dask, "_MOST_RESUBMISSIONS", 1)
    with pytest.raises(KilledWorker):
        hotx.run(experiment, policies={"mine": lambda now: os._exit(1)}, client=client)


def test_workers_use_a_users_back_end(client):
    experiment = {"draws": 8, "quantities": ["rate", "iterations"], "solver": {"cuts": "paper"}}
    experiment["parameters"] = {"slots": 5}
    master = hotx.backends.CvxpyMaster()
    there = hotx.run(experiment, master=master, client=client)
    assert pd.DataFrame(there).equals(pd.DataFrame(hotx.run(experiment, master=master)))
    with pytest.raises(ValueError, match="`mine` raised ZeroDivisionError"):
        hotx.run(experiment, master={"mine": lambda *_: 1 / 0}, client=client)

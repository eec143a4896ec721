import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest
from distributed import Client, LocalCluster

import hotx


@pytest.fixture
def client():
    settings = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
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

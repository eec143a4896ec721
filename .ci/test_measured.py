"""Other people's measurements, read as they saved them. They are kept outside the repository."""

import json
import subprocess
from pathlib import Path

import pytest
import scipy.io

import hotx

MEASURED = Path(__file__).resolve().parents[2] / "shared" / "measured"
WALK_RATE = 392.209598


def solve(flags):
    command = ["hotx", "solve", "--json", *flags.split()]
    output = subprocess.run(command, cwd=MEASURED, check=True, capture_output=True, text=True)
    return [json.loads(line) for line in output.stdout.splitlines()]


@pytest.mark.parametrize("method", ["auto", "gbd"])
def test_the_walk_is_proven(method):
    (result,) = solve(f"ble-walk.json --method {method}")
    assert result["status"] == "optimal"
    assert result["rate"] == pytest.approx(WALK_RATE, abs=1e-6)


def test_the_raw_traces_give_the_walk():
    (result,) = solve(
        "--h-ss ble-rssi/sensor10.mbd:4:dBm --h-ps ble-rssi/sensor21.mbd:4:dBm "
        "--h-sp ble-rssi/sensor32.mbd:4:dBm --sender-power 0dBm --rows 1:155 "
        "--noise-power 3.16e-13 --primary-power 1mW --primary-slots 120 --efficiency 0.35 "
        "--initial-energy 0.1mJ --interference-limit -80dBm --slot-duration 500ms"
    )
    assert result["rate"] == pytest.approx(WALK_RATE, rel=1e-5)


def test_python_reads_the_raw_traces():
    logs = {"h_ss": "sensor10", "h_ps": "sensor21", "h_sp": "sensor32"}
    sources = {key: f"{MEASURED}/ble-rssi/{log}.mbd:4:dBm" for key, log in logs.items()}
    with pytest.warns(UserWarning) as caught:
        gains = hotx.read(**sources, sender_power="0dBm", where="3=e78f135624ce", rows="1:155")
    # The beacon does not send once per second.
    assert ["--time 1" in str(warning.message) for warning in caught] == [True] * 3
    walk = hotx.read(MEASURED / "ble-walk.json")
    for key in logs:
        assert gains[key] == pytest.approx(walk[key], rel=1e-5)


@pytest.mark.parametrize("name", ["droo/data_5.mat", "droo/data_10.mat"])
def test_matlab_files_read_as_scipy_reads_them(name):
    scalars = {
        "noise_power": 1e-7,
        "primary_power": 1,
        "efficiency": 0.5,
        "initial_energy": 1,
        "interference_limit": 1e-6,
    }
    flags = " ".join(f"--{key.replace('_', '-')} {value}" for key, value in scalars.items())
    (result,) = solve(
        f"--h-ss {name}:input_h:1 --h-ps {name}:input_h:2 --h-sp {name}:input_h:5 {flags}"
    )
    gains = scipy.io.loadmat(MEASURED / name)["input_h"]
    expected = hotx.solve(gains[:, 0], gains[:, 1], gains[:, 4], **scalars)
    assert result["status"] == "optimal"
    assert result["power"] == expected.power.tolist()


@pytest.mark.parametrize("incomes", [5, 20, 100, None])
def test_the_whole_droo_trace_is_proven_with_each_battery(incomes):
    links = " ".join(
        f"--{flag} droo/data_10.mat:input_h:{column}"
        for flag, column in [("h-ss", 1), ("h-ps", 2), ("h-sp", 3)]
    )
    battery = f"--battery-capacity {0.9 * incomes}" if incomes else ""
    (result,) = solve(
        f"{links} {battery} --noise-power 1e-10 --primary-power 1 --efficiency 0.9 "
        "--initial-energy 2 --interference-limit 1e-8 --time-limit 600"
    )
    assert (result["status"], len(result["power"])) == ("optimal", 30_000)

import json
import pickle
import subprocess
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest

import hotx


def test_draw_is_the_command():
    flags = "--draws 3 --seed 9 --slots 4 --fading rician --rician-k 3dB --primary-power-max 2"
    lines = subprocess.check_output(["hotx", "draw", *flags.split()]).splitlines()
    settings = {
        "seed": 9,
        "slots": 4,
        "fading": "rician",
        "rician_k": "3dB",
        "primary_power_max": 2,
    }
    drawn = hotx.draw(draws=3, **settings)
    for index, line in enumerate(map(json.loads, lines)):
        for key in line.keys() - {"format"}:
            assert np.array_equal(
                drawn[key][index] if np.ndim(drawn[key]) else drawn[key], line[key]
            )
    assert np.array_equal(hotx.draw(**settings)["h_sp"], drawn["h_sp"][0])
    with pytest.raises(ValueError, match="did you mean `slots`"):
        hotx.draw(slot=3)


def test_score_of_arrays_and_of_files(tmp_path):
    episodes = hotx.draw(draws=20, slots=6, primary_slots=4)
    best = hotx.solve(**episodes)
    assert hotx.score(episodes, best).ratio == pytest.approx(np.ones(20))
    power = best.power.astype("f4")
    power[3, -1] += 50
    score = pickle.loads(
        pickle.dumps(hotx.score(episodes, {"harvest": best.harvest, "power": power}))
    )
    assert np.flatnonzero(~score.feasible).tolist() == [3] and np.isnan(score.rate[3])
    assert score.violation[3] == hotx.Violation(6, "energy-causality", pytest.approx(50))
    assert (score.summary.infeasible, score.summary.ratio) == (1, pytest.approx(1))
    with pytest.raises(ValueError, match="one row an episode"):
        hotx.score(episodes, {"harvest": best.harvest, "power": power[1:]})

    instance, schedule = tmp_path / "a.json", tmp_path / "a.csv"
    subprocess.check_call(["hotx", "draw", "--output", instance])
    subprocess.check_call(["hotx", "solve", instance, "--method", "myopic", "--output", schedule])
    printed = json.loads(subprocess.check_output(["hotx", "score", instance, schedule, "--json"]))
    assert hotx.score(instance, schedule).ratio == printed["ratio"] < 1


def test_run_gives_the_table_that_it_saves(tmp_path):
    table = pd.DataFrame(hotx.run(hotx.example("fig4"), draws=20, out=tmp_path))
    saved = pd.read_csv(tmp_path / "results.csv")
    pd.testing.assert_frame_equal(table, saved, check_dtype=False, rtol=1e-14)
    assert table.equals(pd.DataFrame(hotx.run(tmp_path / "record.toml", threads=1)))
    with pytest.raises(ValueError, match="other settings"):
        hotx.run(hotx.example("fig4"), draws=21, out=tmp_path)


def test_run_takes_a_dictionary_and_warns_of_limits():
    experiment = {"methods": ["enumerate"], "draws": 2, "sweep": {"slots": np.array([50, 60])}}
    with pytest.warns(RuntimeWarning, match="in 2 of the rows"):
        table = hotx.run(experiment | {"solver": {"time_limit": 0}})
    assert table["unproven"].tolist() == [2, 2]
    with pytest.raises(ValueError, match="did you mean `sweep`"):
        hotx.run({"swep": {}})


def test_the_wheel_has_types_docstrings_and_the_command():
    assert (files("hotx") / "py.typed").is_file() and (files("hotx") / "_hotx.pyi").is_file()
    assert all(getattr(hotx, name).__doc__ for name in hotx.__all__)
    assert subprocess.check_output(["hotx", "--version"], text=True) == f"hotx {hotx.__version__}\n"
    assert subprocess.call(["hotx", "solve", "missing.json"]) == 2


def test_run_takes_python_values():
    sweep = {"mean_gain": np.array([0.1, 0.2])}
    parameters = {"battery_capacity": None}
    table = hotx.run(
        {"parameters": parameters, "sweep": sweep, "series": {"slots": range(3, 4)}}, draws=2e1
    )
    assert table["mean_gain"].tolist() == [0.1, 0.2]
    assert table["slots"].dtype.kind == "i"
    assert table["draws"].tolist() == [20, 20]
    with pytest.raises(ValueError, match="unlimited"):
        hotx.run({"parameters": {"battery_capacity": np.inf}})


def test_likely_mistakes_are_warned_of():
    instance = hotx.draw(slots=3)
    with pytest.warns(UserWarning, match="one column"):
        hotx.solve(**instance | {key: instance[key][:, None] for key in ("h_ss", "h_ps", "h_sp")})
    with pytest.warns(UserWarning, match="for GBD"):
        hotx.solve(**instance, method="time_sharing", master="microlp")


def test_a_plot_is_sized_and_a_policys_name_stays_text_in_latex(tmp_path):
    policies = {r"50% of $B_max & \\more": lambda now: now.battery / 2}
    plot = {"size": (85, 60), "legend": "top-left"}
    hotx.run({"draws": 3}, out=tmp_path, policies=policies, plot=plot)
    assert 'width="85.00mm" height="60.00mm"' in (tmp_path / "plot.svg").read_text("utf-8")
    escaped = r"50\% of \$B\_max \& \textbackslash{}\textbackslash{}more & $"
    assert escaped in (tmp_path / "results.tex").read_text("utf-8")
    with pytest.raises(ValueError, match="`font_size`: it must be a number of points"):
        hotx.run({"draws": 3}, plot={"font_size": "large"})

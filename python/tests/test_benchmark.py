"""The named settings, from Python and through the command."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hotx
from hotx.gym import HarvestOrTransmitEnvV1 as Env
from hotx.gym import HarvestOrTransmitVectorEnv as VectorEnv

NOTEBOOK = Path(__file__).resolve().parents[1] / "examples/tutorial.ipynb"
INTERVAL = ["ratio", "standard_error", "ci_low", "ci_high"]
SHARES = INTERVAL + [f"online_{key}" for key in INTERVAL]


def command(folder, arguments):
    printed = subprocess.check_output(["hotx", *arguments.split()], cwd=folder, text=True)
    return [json.loads(line) for line in printed.splitlines()]


def spend_all(now):
    return np.minimum(now.cap, now.battery)


def wait_for_a_good_slot(now):
    return np.where((now.floor < 1) & (now.battery >= 2), 2.0, 0.0)


def the_same_without_hotx(instance):
    """As a program in another language would play it, from the drawn line alone."""
    battery, powers = instance["initial_energy"], []
    for gain, offered in zip(instance["h_ss"], instance["harvest_power"], strict=True):
        powers.append(2.0 if instance["noise_power"] / gain < 1 and battery >= 2 else 0.0)
        change = -powers[-1] or instance["efficiency"] * offered
        battery = min(battery + change, instance["battery_capacity"])
    return {"harvest": [power == 0 for power in powers], "power": powers}


def test_draw_and_score_give_the_numbers_of_the_python_call(tmp_path):
    schedules = map(the_same_without_hotx, command(tmp_path, "draw bench-markov --draws 60"))
    (tmp_path / "mine.jsonl").write_text("\n".join(map(json.dumps, schedules)))
    *_, last = command(tmp_path, "score bench-markov mine.jsonl --draws 60 --json")
    table = hotx.benchmark(wait_for_a_good_slot, "bench-markov", draws=60)
    assert [table[key][0] for key in SHARES] == pytest.approx(
        [last["summary"][key] for key in SHARES], rel=1e-9
    )
    assert 0.5 < table["ci_low"][0] < table["ratio"][0] < table["online_ratio"][0] < 1


def test_each_setting_gets_a_row():
    names = ["bench-two-users", "bench-markov"]
    table = pd.DataFrame(hotx.benchmark(spend_all, iter(names), draws=20)).set_index("setting")
    assert list(table.index) == names
    assert list(table) == ["rate", *SHARES, "draws", "unproven", "note"]
    for name, row in table.iterrows():
        scored = hotx.draw(setting=name, draws=20)
        assert row["rate"] == pytest.approx(hotx.play("greedy", **scored).rate.mean())
        assert row["ratio"] == pytest.approx(row["rate"] / hotx.solve(**scored).rate.mean())
        assert list(row[["draws", "unproven", "note"]]) == [20, 0, ""]
    published = table.loc["bench-two-users"]
    assert published["rate"] / published["ratio"] == pytest.approx(985.350308, rel=1e-8)


def test_all_are_played_by_default_and_a_note_is_kept(monkeypatch):
    short = "quantities = ['ratio', 'online-ratio', 'rate']\n[parameters]\nslots = 1\n"
    texts = dict.fromkeys(hotx.SETTINGS, short + "h_ss = 1\nprimary_power = 0\ncircuit_power = 1")
    texts["bench-walking"] = short + "correlation = 0.9"
    texts = {name: 'methods = ["auto"]\n' + text for name, text in texts.items()}
    monkeypatch.setattr(hotx._benchmark, "example", texts.get)
    table = hotx.benchmark(spend_all, draws=2)
    assert tuple(table["setting"]) == hotx.SETTINGS
    assert table["setting"][table["note"] != ""].tolist() == ["bench-walking"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((spend_all, ["bench-markov", "fig3"]), "unknown setting `fig3`; choose from bench-paper"),
        ((spend_all, 5), "unknown setting `5`"),
        ((spend_all, []), "`settings` is empty"),
        (("bench-markov", spend_all), "must be a function"),
        ((lambda now: 1 / 0, "bench-markov"), "bench-markov: .* slot 1, raised ZeroDivisionError"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        hotx.benchmark(*arguments, draws=2)


@pytest.mark.parametrize("name", hotx.SETTINGS)
def test_the_environment_plays_a_settings_training_draws(tmp_path, name):
    scored = command(tmp_path, f"draw {name} --draws 1")[0]
    seed = int(hotx.example(name).split("seed = ")[1].split()[0])
    training = command(tmp_path, f"draw {name} --draws 1 --training")[0]
    assert (training == scored) == (name == "bench-two-users")
    for line, is_training in [(scored, False), (training, True)]:
        for key, value in hotx.draw(setting=name, draws=1, training=is_training).items():
            assert np.ndim(value) < 2 or value[0].tolist() == line[key]

    env, steps, info = Env(setting=name), 0, {}
    observation, _ = env.reset(seed=seed)
    assert np.array_equal(VectorEnv(2, setting=name).reset(seed=seed)[0][0], observation)
    while "rate" not in info:
        observation, _, _, _, info = env.step(env.action_space.high)
        assert observation in env.observation_space
        steps += 1
    del training["format"]
    assert steps == len(scored["h_ss"])
    assert info["rate"] == pytest.approx(hotx.play("greedy", **training).rate)


@pytest.mark.filterwarnings("ignore:log.csv.*no reading in 3 rows")
def test_the_notebook_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cells = json.loads(NOTEBOOK.read_text("utf-8"))["cells"]
    names = {}
    for cell in (cell for cell in cells if cell["cell_type"] == "code"):
        assert cell["outputs"] == [] and cell["execution_count"] is None
        exec("".join(cell["source"]), names)
        if "parameters" in cell["metadata"].get("tags", []):
            names.update(SETTINGS=["bench-markov", "bench-two-users"], DRAWS=40, TRAINING_DRAWS=40)
    assert set(names["best"].status) == {"optimal"}
    assert 0 < names["greedy_share"] < names["my_share"] < 1
    assert names["picture"]._repr_png_().startswith(b"\x89PNG")
    assert names["shares"]["online_ratio"].between(0.7, 1.02).tolist() == [True, True]

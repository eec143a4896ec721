"""`hotx.read`, which must give what the command reads."""

import ast
import json
import re
import subprocess
import warnings
from pathlib import Path

import numpy as np
import pytest

import hotx

CASES = Path(__file__).resolve().parents[2] / "tests" / "cases"
LINES = [json.loads(line) for line in (CASES / "cases.jsonl").read_text().splitlines()]
SCALARS = {
    "noise_power": 0.1,
    "primary_power": 1,
    "efficiency": 0.9,
    "initial_energy": 2,
    "interference_limit": 0.1,
}


def as_call(arguments):
    path, keywords, words = None, {}, iter(arguments[1:])
    for word in words:
        if word == "--transpose":
            keywords["transpose"] = True
        elif not word.startswith("--"):
            path = word
        elif word != "--json":
            keywords[word[2:].replace("-", "_")] = next(words)
    return path, keywords


def test_files_are_joined_by_time(monkeypatch):
    monkeypatch.chdir(CASES.parent / "logs")
    log = hotx.read("radio.csv", harvest_power="sun.csv:2", time="time", slot_duration="3 s")
    assert log["harvest_power"] == pytest.approx([56e-6, 615e-6, 717e-6, 182e-6])
    assert log["h_ss"][0] == pytest.approx((10**-8.7 + 2 * 10**-8.6) / 3)
    assert log["slot_duration"] == 3


@pytest.mark.parametrize("case", [case for case in LINES if case["args"][0] == "solve"])
def test_every_case_of_the_command(case, monkeypatch):
    monkeypatch.chdir(CASES)
    path, keywords = as_call(case["args"])
    if "error" in case or case.get("or_error") == "--header":
        with pytest.raises(ValueError, match=case.get("error", "--header")):
            hotx.read(path, **keywords)
    elif "warning" in case:
        with pytest.warns(UserWarning) as caught:
            hotx.read(path, **keywords)
        assert any(case["warning"] in str(warning.message) for warning in caught)
    else:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            instance = hotx.read(path, **keywords)
        assert hotx.solve(**instance).rate == pytest.approx(case["rate"], rel=2e-6)


def test_options_take_python_values(tmp_path):
    log = tmp_path / "log.csv"
    log.write_text("node,gain\n1,0.5\n2,0.25\n1,127\n2,4\n1,\n2,8\n")
    with pytest.warns(UserWarning, match="2 rows of 3"):
        keys = hotx.read(
            h_ss=f"{log}:gain",
            h_ps=f"{log}:gain",
            h_sp=np.float32(0.5),
            weight=[1, 2, 3],
            where=["h_ss:node=1", "h_ps:node=2"],
            missing={log: "hold"},
            missing_value=[127, -1],
            peak_power=None,
        )
    assert {key: np.asarray(value).tolist() for key, value in keys.items()} == {
        "h_ss": [0.5, 0.5, 0.5],
        "h_ps": [0.25, 4, 8],
        "h_sp": 0.5,
        "weight": [1, 2, 3],
    }
    assert hotx.read(h_ss=f"{log}:2", where={"node": 2}, rows="2:")["h_ss"].tolist() == [4, 8]


def test_several_instances_make_a_batch(tmp_path):
    command = "hotx draw --draws 3 --slots 4 --primary-slots 2 --output"
    for name in ["a.jsonl", "a.csv"]:
        subprocess.run([*command.split(), tmp_path / name], check=True)
    rates = hotx.solve(**hotx.draw(draws=3, slots=4, primary_slots=2)).rate.tolist()
    assert hotx.solve(**hotx.read(tmp_path / "a.jsonl")).rate.tolist() == rates
    table = hotx.read(tmp_path / "a.csv", primary_slots=2, **SCALARS)
    assert hotx.solve(**table).rate.tolist() == rates
    assert hotx.read(tmp_path / "a.csv", episode_length=12)["h_ss"].shape == (1, 12)

    lines = [{"h_ss": [1, 2], "h_ps": p, "h_sp": 1, **SCALARS, "efficiency": p} for p in (0.5, 1)]
    (tmp_path / "b.jsonl").write_text("\n".join(map(json.dumps, lines)))
    batch = hotx.solve(**hotx.read(tmp_path / "b.jsonl"))
    assert batch.rate.tolist() == [hotx.solve(**line).rate for line in lines]
    (tmp_path / "b.jsonl").write_text('{"h_ss": [1, 2]}\n{"h_ss": [1]}')
    with pytest.raises(ValueError, match="another length"):
        hotx.read(tmp_path / "b.jsonl")


def test_bad_calls_say_what_is_wrong():
    with pytest.raises(TypeError, match="did you mean `missing`"):
        hotx.read(CASES / "gaps.csv", mising="hold")
    with pytest.raises(ValueError, match="choose from hold, zero, drop"):
        hotx.read(CASES / "gaps.csv", missing="mean")
    with pytest.raises(ValueError, match="counted from 1"):
        hotx.read(CASES / "gaps.csv", rows=slice(0, 5))
    with pytest.raises(ValueError, match="give a path"):
        hotx.read(h_ss=0.5)


def test_warnings_reach_runs_and_scores(tmp_path):
    trace = {"h_ss": CASES / "path-loss.csv", "h_ps": 0.1, "h_sp": 0.1}
    with pytest.warns(UserWarning, match="dB-loss"):
        hotx.run({"trace": trace, "parameters": {"slots": 4}})
    (tmp_path / "s.csv").write_text("run,harvest,power\na,1,0\n#2,0,1\n")
    with pytest.warns(UserWarning, match="--hash-rows"):
        hotx.score({"h_ss": [1, 1], "h_ps": 0, "h_sp": 0, **SCALARS}, tmp_path / "s.csv")


def test_a_batch_of_schedules_is_scored_from_npz(tmp_path):
    instances = hotx.draw(draws=3, slots=5)
    best = hotx.solve(**instances)
    np.savez(tmp_path / "rows.npz", harvest=best.harvest, power=best.power)
    np.savez(tmp_path / "columns.npz", harvest=best.harvest.T, power_mW=1e3 * best.power.T)
    for name in ["rows.npz", "columns.npz"]:
        assert hotx.score(instances, tmp_path / name).ratio == pytest.approx([1, 1, 1])


def test_the_stub_has_every_option_of_the_command():
    printed = subprocess.check_output(["hotx", "solve", "--help"], text=True)
    section = printed.split("Tables and arrays")[1].split("A quantity")[0]
    flags = {flag.replace("-", "_") for flag in re.findall(r"^ +--([a-z-]+)", section, re.M)}
    stubs = ast.parse((Path(hotx.__file__).parent / "_hotx.pyi").read_text())
    (read,) = [node for node in stubs.body if getattr(node, "name", None) == "read"]
    assert {argument.arg for argument in read.args.kwonlyargs} == flags

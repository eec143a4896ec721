"""The manual's examples run as they are printed."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def blocks(page, language):
    found = re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)
    assert found
    return found


def python(folder, code):
    (folder / "example.py").write_text(code, "utf-8")
    return subprocess.check_output([sys.executable, "example.py"], cwd=folder, text=True)


def shell(folder, command):
    return subprocess.check_output(command, shell=True, cwd=folder, text=True)


def test_readme(tmp_path):
    assert python(tmp_path, blocks("README.md", "python")[0]).startswith("optimal 2.276708")


def test_python_page(tmp_path):
    batch = blocks("docs/python.md", "python")[0]
    assert 0.5 < float(python(tmp_path, batch).split()[0]) < 1


def test_the_least_completion_time(tmp_path):
    # Spending each arrival at once is best, and carries 1 bit/s/Hz of the 7 in each slot.
    assert python(tmp_path, blocks("docs/python.md", "python")[1]).strip() == "7"


def test_cvxpy_page(tmp_path):
    ours, theirs, smooth = python(tmp_path, blocks("docs/cvxpy.md", "python")[0]).split()[:3]
    assert float(smooth) < 0.99 * float(theirs) and float(theirs) == pytest.approx(
        float(ours), 1e-6
    )


def test_gbd_page(tmp_path):
    from_cvxpy, own = blocks("docs/gbd.md", "python")
    assert python(tmp_path, from_cvxpy).startswith("optimal")
    assert python(tmp_path, own).split()[0] == "optimal"


def test_environment_page(tmp_path):
    single, vector = blocks("docs/environment.md", "python")
    assert "'status': 'optimal'" in python(tmp_path, single)
    assert python(tmp_path, vector).strip() == "(256, 7)"


def test_policies_page(tmp_path):
    shares = python(tmp_path, blocks("docs/policies.md", "python")[0]).splitlines()[0]
    auto, greedy, mine = json.loads(shares.replace("'", '"')).values()
    assert 0 < mine == greedy < auto == 1


def test_the_fitted_policy_on_the_policies_page(tmp_path):
    printed = python(tmp_path, blocks("docs/policies.md", "python")[1]).split()
    assert printed[1] == "True" and float(printed[2]) == pytest.approx(float(printed[0]), rel=0.03)


def test_benchmark_page(tmp_path):
    printed = python(tmp_path, blocks("docs/benchmark-settings.md", "python")[0])
    assert printed.startswith("['bench-markov' 'bench-two-users'] [0.")


def test_tutorial(tmp_path):
    (tmp_path / "gains.csv").write_text(blocks("docs/tutorial.md", "csv")[0])
    assert "optimal" in shell(tmp_path, blocks("docs/tutorial.md", "sh")[0])
    assert (tmp_path / "schedule.png").read_bytes().startswith(b"\x89PNG")


def test_experiment(tmp_path):
    (tmp_path / "mine.toml").write_text(blocks("docs/experiments.md", "toml")[0])
    shell(tmp_path, "hotx run mine.toml --out mine --draws 10")
    assert len((tmp_path / "mine/results.csv").read_bytes().splitlines()) == 1 + 42


def test_experiment_of_costs(tmp_path):
    (tmp_path / "mine.toml").write_text(blocks("docs/experiments.md", "toml")[-1])
    shell(tmp_path, "hotx run mine.toml --out mine --draws 2")
    assert len((tmp_path / "mine/results.csv").read_bytes().splitlines()) == 1 + 48


@pytest.mark.parametrize("name", ["paper", "outages", "unknown-stop", "short-slots", "peak-power"])
def test_checking_an_answer(tmp_path, name):
    cases = map(json.loads, (ROOT / "data/reference/long.jsonl").read_text().splitlines())
    case = next(case for case in cases if case["name"].startswith(name))
    (tmp_path / "instance.json").write_text(json.dumps(case["instance"]))
    shell(tmp_path, "hotx solve instance.json --json > result.json")
    rate, bound = map(float, python(tmp_path, blocks("docs/model.md", "python")[0]).split())
    shared = json.loads(shell(tmp_path, "hotx solve instance.json --json --method time-sharing"))
    assert rate == pytest.approx(case["rate"], rel=1e-6)
    assert bound == pytest.approx(shared["rate"], rel=1e-8)


def test_q_learning_lies_between_greedy_and_the_best_online_policy(tmp_path):
    printed = python(tmp_path, (ROOT / "python/examples/q_learning.py").read_text())
    shares = {name: float(share) for name, share in map(str.split, printed.splitlines())}
    assert shares["greedy"] + 0.3 < shares["q-learning"] < shares["online-optimal"] < 1

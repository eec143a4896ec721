"""Runs one peer for `cargo xtask peers`: main.py scip|cvxpy INSTANCES.jsonl TIME_LIMIT."""

import json
import sys
from dataclasses import asdict
from pathlib import Path

import benders
import problem
import scip


def main() -> None:
    """Prints one line of JSON for each instance."""
    peer, path, time_limit = sys.argv[1:]
    solve = {"scip": scip.solve, "cvxpy": benders.solve}[peer]
    for line in Path(path).read_text(encoding="utf-8").splitlines():
        answer = solve(problem.read(json.loads(line)), float(time_limit))
        print(json.dumps(asdict(answer)), flush=True)


if __name__ == "__main__":
    main()

"""What Python adds to the Rust library's time, measured in one run.

With hotx installed, from the checkout: python benches/python_overhead.py
"""

import statistics
import subprocess
import time
from typing import Any

import numpy as np

import hotx

EPISODES, ROUNDS, REPEATS = 100_000, 5, 9


def rust_batch() -> float:
    """The median time of `hotx::solve_batch` on the same episodes."""
    command = "cargo run --quiet --release -p hotx --example batch".split()
    return float(subprocess.check_output(command, text=True).split()[0])


def python_batch(episodes: dict[str, Any]) -> float:
    """The median time of one call for the whole batch."""
    times = []
    for _ in range(REPEATS):
        began = time.perf_counter()
        hotx.solve(**episodes)
        times.append(time.perf_counter() - began)
    return statistics.median(times)


def added_to_a_call(episodes: dict[str, Any]) -> float:
    """The median of a call's time less the time that the solver reports."""
    added: list[float] = []
    for row in range(20_000):
        single = {key: v[row] if np.ndim(v) else v for key, v in episodes.items()}
        began = time.perf_counter()
        seconds = hotx.solve(**single).seconds
        added.append(time.perf_counter() - began - seconds)
    return statistics.median(added)


def main() -> None:
    """Prints both figures."""
    episodes = hotx.draw(draws=EPISODES, slots=10, primary_slots=6)
    rust, python = zip(
        *((rust_batch(), python_batch(episodes)) for _ in range(ROUNDS)), strict=True
    )
    own, library = statistics.median(python), statistics.median(rust)
    print(
        f"batch: Python {own * 1e3:.0f} ms, Rust {library * 1e3:.0f} ms, ratio {own / library:.2f}"
    )
    print(f"a single call adds {added_to_a_call(episodes) * 1e6:.1f} µs")


if __name__ == "__main__":
    main()

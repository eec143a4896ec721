"""Times two `hotx` commands, in turn, as they read a CSV of a million rows.

    python benches/read_table.py OLD NEW

The instance is left incomplete, so each command stops as soon as it has read the table.
"""

import random
import resource
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

ROWS = 1_000_000
PAIRS = 9
draws = random.Random(1)


def gains(slot: int) -> str:
    return ",".join([str(slot), *(repr(draws.expovariate(10)) for _ in range(3))])


def log(slot: int) -> str:
    return f"{1.7e9 + slot / 4},kitchen,{draws.randint(-90, -60)},{draws.uniform(0, 900):.1f}"


def quoted(slot: int) -> str:
    return '"' + log(slot).replace(",", '","') + '"'


TABLES: dict[str, tuple[str, Callable[[int], str]]] = {
    "gains": ("slot,h_ss,h_ps,h_sp", gains),
    "log": ("time,node,h_ss_db,harvest_power_uW", log),
    "quoted": ("time,node,h_ss_db,harvest_power_uW", quoted),
}


def cpu_seconds(command: str, table: Path) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run([command, "solve", table], capture_output=True, text=True, check=False)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    if "is missing" not in done.stderr:
        sys.exit(f"{command} did not read the table: {done.stderr}")
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main(old: str, new: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder) / "table.csv"
        for name, (header, row) in TABLES.items():
            table.write_text("\n".join([header, *map(row, range(ROWS)), ""]))
            pairs = [(cpu_seconds(old, table), cpu_seconds(new, table)) for _ in range(PAIRS)]
            before, now = (statistics.median(times) for times in zip(*pairs, strict=True))
            ratios = [b / a for a, b in pairs]
            print(
                f"{name:7} old {before:.3f} s, new {now:.3f} s; "
                f"new / old: median {statistics.median(ratios):.2f}, worst {max(ratios):.2f}"
            )


if __name__ == "__main__":
    main(*sys.argv[1:])

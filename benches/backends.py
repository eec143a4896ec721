"""Prints the manual's table of every pair of back ends: `python benches/backends.py`.

It needs a release build of the package with the feature `cbc`, and `cvxpy`, `pyscipopt` and `cylp`.
"""

import hotx
from hotx.backends import CvxpyMaster, CvxpyPrimal

EXPERIMENT = {
    "quantities": ["iterations", "primal-seconds", "master-seconds"],
    "draws": 50,
    "parameters": {"slots": 10, "primary_slots": 6},
    "sweep": {"cuts": ["strong", "paper"]},
}


def duration(seconds: float) -> str:
    number, unit = (1e3 * seconds, "ms") if seconds >= 0.995e-3 else (1e6 * seconds, "µs")
    return f"{float(f'{number:.2g}'):g} {unit}"


def main() -> None:
    table = hotx.run(
        EXPERIMENT,
        primal=[
            "water-filling",
            "interior-point",
            "clarabel",
            *map(CvxpyPrimal, ["CLARABEL", "SCS"]),
        ],
        master=["branch-and-bound", "microlp", "cbc", *map(CvxpyMaster, ["HIGHS", "SCIP", "CBC"])],
    )
    pairs = zip(table["primal"][::6], table["master"][::6], strict=True)
    for (primal, master), by_cuts in zip(pairs, table["mean"].reshape(-1, 2, 3), strict=True):
        cells = [f"`{primal}`", f"`{master}`"]
        for iterations, *times in by_cuts:
            cells += [f"{iterations:.1f}", *map(duration, times)]
        print(f"| {' | '.join(cells)} |")


if __name__ == "__main__":
    main()

"""The flow through a duct at many Hartmann numbers, solved on the workers of a Dask scheduler.

    python dask_study.py tcp://127.0.0.1:8786 flow.csv

The workers need spdsl installed, but none of the model's files. The points of a worker that dies
are solved again by the others.
"""

import argparse

import numpy as np
import pandas as pd
from distributed import Client, as_completed

import spdsl

DUCT = """
param Ha = 20
domain box([-1, 1], [-1, 1])
field w, b: scalar
equation momentum:  lap(w) + Ha * dy(b) = -1
equation induction: lap(b) + Ha * dy(w) = 0
boundary all: w = 0
boundary all: b = 0
report flow_rate = integral(w)
"""


def solve(hartmann: float, model: spdsl.Model) -> spdsl.Result:
    # Dask already runs a task on each core. A point that is not solved keeps its row.
    return model.solve(Ha=hartmann, tolerance=1e-4, threads=1, require_solved=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scheduler", help="its address")
    parser.add_argument("table", help="the CSV file to write")
    parser.add_argument("--points", type=int, default=24)
    arguments = parser.parse_args()

    model = spdsl.Model.parse(DUCT)
    values = np.linspace(1, 20, arguments.points).tolist()
    rows = []
    with Client(arguments.scheduler) as client:
        futures = client.map(solve, values, model=model)
        places = dict(zip(futures, values, strict=True))
        for future, result in as_completed(futures, with_results=True):
            row = {"Ha": places[future], "status": result.status, **result.reports}
            if result.solved:
                row["centre_speed"] = float(result.evaluate("w", [0, 0]))
            rows.append(row)
            print(
                f"{len(rows)}/{len(values)} Ha = {row['Ha']:.4g}: {result.status}",
                flush=True,
            )
    pd.DataFrame(rows).sort_values("Ha").to_csv(arguments.table, index=False)


if __name__ == "__main__":
    main()

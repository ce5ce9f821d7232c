"""What calling a scheduler in Python adds to a frame: python crates/python/benches/overhead.py

The figure is the simulator's own time in the scheduler, from timing.csv. It holds the three
arrays made, the call, the answer read back, and checking and laying out that answer.
"""

import numpy as np

import aapn

NODES = 16
SCENARIO = {
    "schedulers": ["fma2"],
    "network": {"nodes": NODES},
    "traffic": {"load": 0.01},
    "run": {"duration": "1 s", "replications": 10},
}
FIXED = 6 - 6 * np.eye(NODES, dtype=np.int64)


def trivial(frame: aapn.Frame) -> np.ndarray:
    return FIXED


def calls_fma2(frame: aapn.Frame) -> np.ndarray:
    return aapn.schedule(frame.demand, "fma2", slots=frame.slots, frame=frame.index).allocation


def main() -> None:
    print("| threads | scheduler | µs a frame | times the built-in `fma2` |\n|---|---|---|---|")
    for jobs in [1, 2]:
        schedulers = {"trivial": trivial, "calls_fma2": calls_fma2}
        timing = aapn.run(SCENARIO, schedulers=schedulers, jobs=jobs).timing
        cost = timing.groupby("scheduler", sort=False)["scheduler_us_per_frame"].median()
        for label, microseconds in cost.items():
            ratio = microseconds / cost["fma2"]
            print(f"| {jobs} | `{label}` | {microseconds:.0f} | {ratio:.1f} |")


if __name__ == "__main__":
    main()

"""What calling a scheduler in Python adds to a frame: python crates/python/benches/overhead.py

Each figure is a whole study's processor time over its frames. Traffic is next to nothing, and the
yardstick is the built-in `rotor`, which computes next to nothing. So what `trivial` adds to it is
the three arrays made, the call, the answer read back, and checking and laying out that answer.
"""

import time

import numpy as np

import aapn

NODES, FRAMES, REPLICATIONS = 16, 5000, 4
SCENARIO = {
    "network": {"nodes": NODES},
    "traffic": {"load": 0.001},
    "run": {"duration": f"{FRAMES} ms", "warmup": "0 ms", "replications": REPLICATIONS},
}
FIXED = 6 - 6 * np.eye(NODES, dtype=np.int64)


def trivial(frame: aapn.Frame) -> np.ndarray:
    return FIXED


def calls_fma2(frame: aapn.Frame) -> np.ndarray:
    return aapn.schedule(frame.demand, "fma2", slots=frame.slots, frame=frame.index).allocation


def microseconds_per_frame(label: str, jobs: int) -> float:
    own = {own.__name__: own for own in [trivial, calls_fma2] if own.__name__ == label}
    start = time.process_time()
    aapn.run({**SCENARIO, "schedulers": [label]}, schedulers=own, jobs=jobs)
    return (time.process_time() - start) * 1e6 / (FRAMES * REPLICATIONS)


def main() -> None:
    print("| threads | scheduler | µs a frame | more than `rotor` | times `rotor` |")
    print("|---|---|---|---|---|")
    for jobs in [1, 2]:
        labels = ["rotor", "trivial", "fma2", "calls_fma2"]
        costs = {label: microseconds_per_frame(label, jobs) for label in labels}
        for label, cost in costs.items():
            more, times = cost - costs["rotor"], cost / costs["rotor"]
            print(f"| {jobs} | `{label}` | {cost:.0f} | {more:.0f} | {times:.1f} |")


if __name__ == "__main__":
    main()

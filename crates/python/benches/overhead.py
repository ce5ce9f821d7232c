"""What calling a scheduler in Python adds to a frame: python crates/python/benches/overhead.py

The time in the scheduler is timing.csv's, by the wall clock. For `trivial` it is all overhead:
three arrays made, the call, the answer read back, checked and laid out. The whole frame is the
study's processor time over its frames, with next to no traffic; a busy machine disturbs that less.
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


def microseconds_per_frame(label: str, jobs: int) -> tuple[float, float]:
    """In the scheduler, and in all."""
    own = {own.__name__: own for own in [trivial, calls_fma2] if own.__name__ == label}
    start = time.process_time()
    result = aapn.run({**SCENARIO, "schedulers": [label]}, schedulers=own, jobs=jobs)
    whole = (time.process_time() - start) * 1e6 / (FRAMES * REPLICATIONS)
    return result.timing["scheduler_us_per_frame"].median(), whole


def main() -> None:
    print("| threads | scheduler | in the scheduler (µs) | whole frame (µs) | times `fma2`'s |")
    print("|---|---|---|---|---|")
    for jobs in [1, 2]:
        labels = ["fma2", "trivial", "calls_fma2"]
        costs = {label: microseconds_per_frame(label, jobs) for label in labels}
        for label, (inside, whole) in costs.items():
            times = whole / costs["fma2"][1]
            print(f"| {jobs} | `{label}` | {inside:.0f} | {whole:.0f} | {times:.1f} |")


if __name__ == "__main__":
    main()

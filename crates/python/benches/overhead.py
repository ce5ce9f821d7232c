"""What calling a scheduler in Python adds to a frame: python crates/python/benches/overhead.py

The time in the scheduler is timing.csv's, by the wall clock. For `trivial` it is all overhead:
three arrays made, the call, the answer read back, checked and laid out. The whole frame is the
study's processor time over its frames, with next to no traffic; a busy machine disturbs that less.
Last, one policy is timed as a step of `aapn.Env` and as a scheduler that a study calls.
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
    known = {"trivial": trivial, "calls_fma2": calls_fma2, "policy": aapn.as_scheduler(policy)}
    own = {name: code for name, code in known.items() if name == label}
    start = time.process_time()
    result = aapn.run({**SCENARIO, "schedulers": [label]}, schedulers=own, jobs=jobs)
    whole = (time.process_time() - start) * 1e6 / (FRAMES * REPLICATIONS)
    return result.timing["scheduler_us_per_frame"].median(), whole


def policy(seen: dict[str, np.ndarray]) -> np.ndarray:
    return seen["demand"] + seen["backlog"]


def microseconds_per_step() -> float:
    env, start = aapn.Env(SCENARIO), time.process_time()
    for replication in range(REPLICATIONS):
        seen, info = env.reset(options={"replication": replication})
        while "metrics" not in info:
            seen, *_, info = env.step(policy(seen))
    return (time.process_time() - start) * 1e6 / (FRAMES * REPLICATIONS)


def main() -> None:
    print("| threads | scheduler | in the scheduler (µs) | whole frame (µs) | times `fma2`'s |")
    print("|---|---|---|---|---|")
    for jobs in [1, 2]:
        labels = ["fma2", "trivial", "calls_fma2"]
        costs = {label: microseconds_per_frame(label, jobs) for label in labels}
        for label, (inside, whole) in costs.items():
            times = whole / costs["fma2"][1]
            print(f"| {jobs} | `{label}` | {inside:.0f} | {whole:.0f} | {times:.1f} |")
    tries = [(microseconds_per_step(), microseconds_per_frame("policy", 1)[1]) for _ in range(3)]
    step, call = map(min, zip(*tries, strict=True))
    print(
        f"\nA step takes {step:.0f} µs, and a called frame {call:.0f} µs: {step / call:.2f} times."
    )


if __name__ == "__main__":
    main()

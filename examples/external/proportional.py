"""A scheduler for `aapn run --external`, in plain Python.

It scales each pair's demand, plus a share of its backlog, by the busier of its two ports.
"""

import json
import sys

setup = json.loads(sys.stdin.readline())
capacity = setup["slots"] * setup["wavelengths"]
gain = setup["options"].get("gain", 0.05)

for line in sys.stdin:
    frame = json.loads(line)
    want = [
        [demand + int(gain * backlog) for demand, backlog in zip(*rows, strict=True)]
        for rows in zip(frame["demand"], frame["backlog"], strict=True)
    ]
    sent = [sum(row) for row in want]
    received = [sum(column) for column in zip(*want, strict=True)]
    allocation = [
        [slots * capacity // max(sent[i], received[j], 1) for j, slots in enumerate(row)]
        for i, row in enumerate(want)
    ]
    print(json.dumps({"allocation": allocation}), flush=True)

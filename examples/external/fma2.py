"""Answers with fma2's allocation, and so gives exactly fma2's figures.

It asks `aapn schedule` for each frame. The one argument is the program's path, if it is not on
the PATH.
"""

import json
import subprocess
import sys

program = sys.argv[1] if len(sys.argv) > 1 else "aapn"
setup = json.loads(sys.stdin.readline())
command = [program, "schedule", "-", "--scheduler=fma2", "--json"]
command += [f"--slots={setup['slots']}", f"--wavelengths={setup['wavelengths']}"]

for line in sys.stdin:
    frame = json.loads(line)
    printed = subprocess.check_output(
        [*command, f"--frame={frame['frame']}"], input=json.dumps(frame["demand"]), text=True
    )
    print(json.dumps({"allocation": json.loads(printed)["allocation"]}), flush=True)

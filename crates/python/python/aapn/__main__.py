"""The `aapn` command."""

import signal
import sys

from aapn import _native


def main() -> int:
    """Run the command line, and return its exit status."""
    # The program handles Ctrl-C itself. Python's handler would only be heard once it had ended.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.main(["aapn", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())

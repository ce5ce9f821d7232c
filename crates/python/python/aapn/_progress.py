"""Notes and progress, on standard error."""

import sys


class Meter:
    """A line that counts up to 100%, shown only where someone is watching."""

    def __init__(self, *, quiet: bool) -> None:
        self._quiet = quiet
        self._is_watched = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
        self._line = ""
        self._has_told_failure = False
        self._round: str | None = None

    def begin(self, tuning_round: str | None) -> None:
        """Name the round of tuning that follows, in which a run that fails is only passed over."""
        self.clear()
        self._round = tuning_round

    def note(self, text: str) -> None:
        if not self._quiet:
            self.clear()
            print(f"note: {text}", file=sys.stderr)

    def update(self, share: float, failure: str | None = None) -> None:
        if failure and not self._round and not self._has_told_failure:
            self._has_told_failure = True
            self.note(f"a run failed, and the others go on: {failure}")
        line = f"{self._round or 'simulating'}: {share:.0%}"
        if self._is_watched and not self._quiet and line != self._line:
            self._line = line
            print(f"\r{line} ", end="", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._line:
            print(f"\r{' ' * len(self._line)}\r", end="", file=sys.stderr, flush=True)
            self._line = ""

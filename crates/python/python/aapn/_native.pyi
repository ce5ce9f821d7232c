from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, Self, TypeAlias, TypedDict, final, type_check_only

import numpy as np
from numpy.typing import ArrayLike, NDArray

__all__ = [
    "VERSION",
    "Builtin",
    "Control",
    "InputError",
    "Plan",
    "Results",
    "Scenario",
    "Schedule",
    "Simulation",
    "Study",
    "Tuner",
    "Worker",
    "main",
    "read_matrix",
    "solve",
    "split",
]

_Path: TypeAlias = str | PathLike[str]
_Settings: TypeAlias = Mapping[str, object]
_Factories: TypeAlias = Mapping[str, Sequence[tuple[str, Callable[[str], object]]]]

VERSION: str

class InputError(ValueError):
    """A scenario, a matrix, an option or a folder that you must mend."""

@type_check_only
class _Configuration(TypedDict):
    wavelength: int
    slots: int
    destinations: list[int | None]

@final
class Schedule:
    """A schedule of one matrix, with the fields of `aapn schedule --json`."""

    @property
    def scheduler(self) -> str:
        """The scheduler's label."""
    @property
    def nodes(self) -> int:
        """The number of sources, and of destinations."""
    @property
    def length(self) -> int:
        """The slots on each wavelength: the transmission time."""
    @property
    def wavelengths(self) -> int:
        """The number of wavelengths."""
    @property
    def variable_length(self) -> bool:
        """Whether the scheduler chose the length."""
    @property
    def demand(self) -> NDArray[np.int64]:
        """The matrix in whole slots, after any scaling."""
    @property
    def adjusted(self) -> NDArray[np.float64] | None:
        """The allocation before rounding, if the scheduler has one."""
    @property
    def allocation(self) -> NDArray[np.int64]:
        """The slots for which each pair is connected."""
    @property
    def configurations(self) -> list[_Configuration]:
        """Each wavelength's configurations, in time order."""
    @property
    def rejected(self) -> int:
        """Slots asked for and not granted."""
    @property
    def max_rejection_pct(self) -> float:
        """The largest rejected share of any one demand."""
    @property
    def reconfigurations(self) -> int:
        """The slot borders at which any connection changes."""
    @property
    def cost(self) -> float:
        """The rejection plus the switching cost of each reconfiguration."""
    @property
    def total_time(self) -> float:
        """The length plus the switching time of each reconfiguration."""
    @property
    def bounds(self) -> dict[str, int]:
        """The `rejected`, `transmission_time` and `configurations` that no schedule can beat."""
    @property
    def notes(self) -> list[str]:
        """What was done to the matrix that you may not expect."""
    def to_json(self) -> str:
        """The text that `aapn schedule --json` prints."""
    def plot(self, path: _Path) -> None:
        """Draw the demand beside a Gantt chart, as SVG, PNG or PDF by the path's ending."""

@final
class Scenario:
    @staticmethod
    def read(path: _Path) -> Scenario: ...
    @staticmethod
    def from_json(text: str) -> Scenario: ...
    @staticmethod
    def trial(suite: str) -> Scenario: ...
    def search(
        self,
        key: str,
        is_largest: bool,
        between: list[str],
        step: str | None,
        conditions: list[str],
    ) -> None: ...
    def set(self, key: str, json: str) -> None: ...

@final
class Control:
    def __new__(cls) -> Self: ...
    def cancel(self) -> None: ...

@final
class Builtin:
    def __new__(cls, name: str, options: str) -> Self: ...
    def schedule(self, given: object) -> Schedule: ...

@final
class Plan:
    def __new__(
        cls, scenario: Scenario, factories: _Factories, identities: list[dict[str, str]]
    ) -> Self: ...
    @property
    def notes(self) -> list[str]: ...

@final
class Simulation:
    def __new__(cls, plan: Plan, replication: int) -> Self: ...
    @property
    def metrics(self) -> list[tuple[str, float]]: ...
    @property
    def setups(self) -> list[str]: ...
    @property
    def last_state(self) -> tuple[int, Any] | None: ...
    def advance(self) -> tuple[int, tuple[int, Any]] | None: ...
    def answer(self, answer: object) -> None: ...

@final
class Study:
    def __new__(cls, plan: Plan, out: _Path, settings: _Settings) -> Self: ...
    @property
    def notes(self) -> list[str]: ...
    def execute(
        self, threads: int | None, control: Control, listener: Callable[[float, str | None], None]
    ) -> None: ...
    def bundles(self) -> list[str]: ...
    def store(self, done: str) -> None: ...
    def lose(self, bundle: str, cause: str) -> None: ...
    def close(self) -> None: ...
    def finish(self) -> Results: ...

@final
class Tuner:
    def __new__(
        cls,
        scenario: Scenario,
        factories: _Factories,
        identities: list[dict[str, str]],
        aim: _Settings,
    ) -> Self: ...
    def open(self, out: _Path, settings: _Settings) -> Study: ...
    def advance(self, study: Study) -> str | None: ...
    def tuned(self) -> Plan: ...
    def finish(self, results: Results) -> tuple[str, list[str]]: ...

@final
class Worker:
    def __new__(cls, factories: _Factories) -> Self: ...
    def run(self, bundle: str, control: Control) -> str: ...

@final
class Results:
    def __new__(cls, path: _Path) -> Self: ...
    @property
    def path(self) -> Path: ...
    @property
    def title(self) -> str: ...
    @property
    def notes(self) -> list[str]: ...
    @property
    def run_count(self) -> int: ...
    @property
    def failures(self) -> list[str]: ...
    def text(self) -> str: ...
    def table(self, name: str) -> dict[str, Any]: ...
    def resampled(self, replications: list[int]) -> Results: ...
    def best(self, label: str, metric: str | None, only: list[str]) -> int: ...
    def redraw(self) -> tuple[Path, list[Path], list[str], list[str]]: ...
    def draw(self, settings: _Settings) -> tuple[Path, list[Path], list[str], list[str]]: ...

def main(arguments: Sequence[str]) -> int: ...
def split(bundle: str) -> list[str]: ...
def read_matrix(path: _Path, text: str | None = None) -> tuple[NDArray[np.float64], list[str]]: ...
def solve(matrix: ArrayLike, scheduler: str, settings: _Settings, notes: list[str]) -> Schedule: ...

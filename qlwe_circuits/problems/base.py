"""What a problem tells the command line, sweeps, storage and jobs, which name none themselves."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import wraps
from importlib import import_module
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar, cast

from qlwe_circuits.algebra.seeds import chosen_seed
from qlwe_circuits.backends.devices.device import Backend
from qlwe_circuits.backends.execute import execute
from qlwe_circuits.backends.runs import Experiment, Run
from qlwe_circuits.circuit.compiled import Compiled
from qlwe_circuits.errors import InputError
from qlwe_circuits.problems import built_in
from qlwe_circuits.problems.charts import Chart, Line, Panel
from qlwe_circuits.problems.options import GOAL, RUNNING, SEED, SIZES, Option
from qlwe_circuits.problems.result import Result
from qlwe_circuits.problems.steps import Step
from qlwe_circuits.progress import show_progress

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Values = dict[str, Any]
Function = TypeVar("Function", bound=Callable[..., Any])
_MOST_PANELS = 3


def with_progress(function: Function) -> Function:
    """Show progress during the whole of a call that has `progress=True`."""

    @wraps(function)
    def shown(*args: Any, **options: Any) -> Any:
        with show_progress(options.get("progress", False)):
            return function(*args, **options)

    return cast(Function, shown)


class Study(ABC):
    """A kind of sweep: the axes that it takes, and what it measures at one point of the grid."""

    name: ClassVar[str]
    columns: ClassVar[Mapping[str, type]] = {}

    @property
    @abstractmethod
    def axes(self) -> Sequence[Option]:
        """The options that a sweep varies, in grid order: the last one changes fastest."""

    @abstractmethod
    def measure(self, **point: Any) -> Values:
        """Compute one row of a sweep.

        Args:
            **point: A value of each axis, with `instance` in place of `n`, `m` and `q`.

        Returns:
            A value for each of `columns`. `reasons` may say, by column, why one is None.
        """

    def chart(self, rows: list[Values]) -> Chart:
        """Say how a sweep is drawn.

        Args:
            rows: The rows of its table.

        Returns:
            By default, a panel for each of the first numeric columns.
        """
        numeric = [name for name, holds in self.columns.items() if holds in (int, float)]
        return Chart(self.name, [Panel(name, [Line(name)]) for name in numeric[:_MOST_PANELS]])


class Problem(Study):
    """A problem that runs, saves, sweeps and plots. Defining a subclass is all that it takes.

    A subclass sets the attributes, and has the methods `experiment` and `result`.

    Attributes:
        name: The kind of its tasks and sweeps.
        options: Its own options. Those that hold a number or text are the axes of its sweeps.
        takes_instance: Whether `experiment` is also given an `instance`.
        columns: The keys of a result's `to_dict()` that a sweep keeps, and the type of each: int,
            float, bool, str, or list for a vector.
        version: The version of its tasks. A stored task of a later one is refused.
        holds_secret: Whether a saved result is to be readable by its owner alone.
        step: For a problem of this package, the step of its name for `compile` and `estimate`.
    """

    options: ClassVar[Sequence[Option]] = ()
    takes_instance: ClassVar[bool] = False
    version: ClassVar[int] = 1
    holds_secret: ClassVar[bool] = False
    step: ClassVar[Step | None] = None

    @abstractmethod
    def experiment(self, *args: Any, **options: Any) -> Experiment:
        """Build the circuit.

        Args:
            *args: Nothing: all is given by name.
            **options: Each of `options`, and `seed`, `aim` and `error`.

        Returns:
            A measured circuit or part, with the `task` that `result` will need.
        """

    @abstractmethod
    def result(self, task: Mapping[str, Any], run: Run) -> Result:
        """Score a run. This is called again whenever a saved result or a job is opened.

        Args:
            task: The experiment's task.
            run: The outcomes. `run.tally("check", "solution")` counts the values of registers.

        Returns:
            A `Result` with its `scores`, or an object of a subclass.
        """

    def task(self, **fields: Any) -> Values:
        """Start a task of this problem.

        Args:
            **fields: What `result` needs, as plain JSON.

        Returns:
            The same with the problem's name and version.
        """
        return {"kind": self.name, "version": self.version, **fields}

    @with_progress
    def solve(
        self,
        *,
        backend: Backend = "aer",
        shots: int | None = None,
        seed: int | None = None,
        timeout: float | None = None,
        progress: bool = False,
        **options: Any,
    ) -> Result:
        """Build, run and score.

        Args:
            backend: Where to run: "aer", a device or its name, a noise model or a sampler.
            shots: How often to run the circuit: by default 1,000.
            seed: Fixes every random choice. By default one is drawn, and the result carries it.
            timeout: The most seconds to wait for the run.
            progress: Whether to show progress on standard error.
            **options: As for `experiment`. Those left out take their defaults.

        Returns:
            The result.
        """
        defaults = {option.name: option.default for option in (*self.options, *GOAL)}
        built = self.experiment(seed=(seed := chosen_seed(seed)), **defaults | options)
        (run,) = execute(
            [built], backend, shots=shots, seed=seed, timeout=timeout, progress=progress
        )
        return decode(built.task, run)

    def draw(self, result: Result) -> "Figure":
        """Draw a result.

        Args:
            result: What `result` returned.

        Returns:
            By default, its commonest outcomes and its scores as bars.
        """
        return import_module("qlwe_circuits.problems.picture").draw(result)

    @property
    def axes(self) -> Sequence[Option]:
        own = [option for option in self.options if option.is_axis]
        return (*(SIZES if self.takes_instance else ()), *own, *GOAL, *RUNNING, SEED)

    def measure(self, **point: Any) -> Values:
        return self.solve(**point).to_dict()


class RunnablePart(Compiled, ABC):
    """A compiled part whose outcomes a problem can score."""

    @abstractmethod
    def _experiment(self) -> Experiment: ...


def studies() -> dict[str, Study]:
    """Every study that is defined, by name. Ours win, and else the latest of that name."""
    for name in built_in():
        import_module(f"{__package__}.{name}.problem")
    named = [kind for kind in _descendants(Study) if "name" in vars(kind)]
    named.sort(key=is_built_in)
    return {kind.name: kind() for kind in named if not kind.__abstractmethods__}


def is_built_in(kind: type) -> bool:
    return kind.__module__.startswith("qlwe_circuits.")


def problem_of(task: Mapping[str, Any]) -> Problem | None:
    """The problem that scores a task, or None if the task names none."""
    if (kind := task.get("kind")) is None:
        return None
    known = {name: each for name, each in studies().items() if isinstance(each, Problem)}
    if not isinstance(kind, str) or kind not in known:
        raise InputError(
            f"cannot decode a task of kind {kind!r}; the kinds are {', '.join(known)}, and a "
            "Problem of your own must be defined first"
        )
    if (version := task.get("version", 1)) > known[kind].version:
        raise InputError(f"this {kind} task has version {version}; upgrade qlwe-circuits")
    return known[kind]


def decode(task: Mapping[str, Any], run: Run) -> Result:
    """The result of a run, from its task and outcomes alone."""
    problem = problem_of(task)
    score = Result if problem is None else problem.result
    if run.unfiltered is None:
        return score(task, run)
    everything = score(task, replace(run, counts=run.unfiltered, unfiltered=None))
    return replace(score(task, run), unfiltered=everything)


def _descendants(kind: Any) -> Iterator[Any]:
    for child in kind.__subclasses__():
        yield child
        yield from _descendants(child)

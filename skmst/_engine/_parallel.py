"""The one joblib loop."""

import sys
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from math import ceil
from typing import Any, NamedTuple, TypeVar

from joblib import Parallel, delayed, parallel_config
from joblib.parallel import get_active_backend

Result = TypeVar("Result")

TASKS_PER_ROUND = 512


class Runner(NamedTuple):
    """Runs tasks on threads, or wherever the user's ``parallel_config`` sends them."""

    n_jobs: int | None = 1
    verbose: int = 0

    @property
    def asked_jobs(self) -> int | None:
        """Our ``n_jobs`` or the configured one, which joblib forgets for threads."""
        return get_active_backend()[1] if self.n_jobs is None else self.n_jobs

    def batch_width(self, widest: int, n_columns: int) -> int:
        """Narrow a batch, by up to four times, until every worker gets a few."""
        backend = get_active_backend(prefer=_preferred_workers())[0]
        n_workers = backend.effective_n_jobs(self.asked_jobs)
        if n_workers == 1:
            return widest
        return max(min(widest, ceil(n_columns / (2 * n_workers))), ceil(widest / 4))

    def map(
        self,
        function: Callable[..., Result],
        tasks: Iterable[tuple[Any, ...]],
        n_tasks: int,
        label: str,
    ) -> list[Result]:
        """Call the function on each tuple of arguments, drawn as workers need them."""
        return list(self.stream(function, tasks, n_tasks, label))

    def stream(
        self,
        function: Callable[..., Result],
        tasks: Iterable[tuple[Any, ...]],
        n_tasks: int,
        label: str,
    ) -> Iterator[Result]:
        """Like ``map``, but never hold the results of all the tasks at once."""
        if self.verbose:
            tasks = _with_progress(tasks, n_tasks, label)
        prefer = _preferred_workers()
        parallel = Parallel(self.asked_jobs, prefer=prefer) if n_tasks > 1 else None
        if parallel is None or parallel.n_jobs == 1:
            yield from (function(*task) for task in tasks)
            return
        calls = (delayed(function)(*task) for task in tasks)
        with parallel:
            while results := parallel(islice(calls, TASKS_PER_ROUND)):
                yield from results


def _preferred_workers() -> str:
    """Prefer threads, unless the user's ``parallel_config`` prefers processes."""
    with parallel_config() as config:
        return "processes" if config["prefer"] == "processes" else "threads"


def _with_progress(tasks: Iterable[Result], total: int, label: str) -> Iterator[Result]:
    # Counting tasks as they are handed out works on every backend.
    try:
        from tqdm.auto import tqdm
    except ImportError:
        for done, task in enumerate(tasks, 1):
            yield task
            bar, end = "#" * (30 * done // total), "\n" if done == total else ""
            print(f"\r{label}: |{bar:30}| {done}/{total}", end=end, file=sys.stderr)
    else:
        yield from tqdm(tasks, total=total, desc=label, unit="batch")

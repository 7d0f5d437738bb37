"""Independent jobs on local processes, or on a Dask cluster."""

import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, as_completed
from contextlib import contextmanager
from typing import Any, TypeVar

from ldws_common.errors import InputError

Job = TypeVar("Job")
Answer = TypeVar("Answer")

_CONNECT_TIMEOUT = 10  # s


def run_jobs(
    work: Callable[[Job], Answer], jobs: Sequence[Job], scheduler: str | None
) -> Iterator[tuple[Job, Answer]]:
    """Each job with its answer, as they finish."""
    if not jobs:
        return
    with _cluster(scheduler) if scheduler else _local_processes(len(jobs)) as executor:
        pending = {executor.submit(work, job): job for job in jobs}
        try:
            for future in as_completed(list(pending)):
                yield pending.pop(future), future.result()
        except BrokenExecutor:
            raise InputError("A worker was killed", "Run the command again") from None
        finally:
            for future in pending:
                future.cancel()


def _local_processes(jobs: int) -> Executor:
    """Unlike Python's own, loky's workers do not run the caller's script again."""
    from loky import ProcessPoolExecutor

    executor: Executor = ProcessPoolExecutor(
        min(jobs, len(os.sched_getaffinity(0))),
        initializer=signal.signal,  # Ctrl-C is the parent's to handle
        initargs=(signal.SIGINT, signal.SIG_IGN),
        env={"OPENBLAS_NUM_THREADS": "1"},
    )
    return executor


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask", "Install ldws[cluster]") from None
    try:
        client = Client(address, timeout=_CONNECT_TIMEOUT)
    except (OSError, ValueError) as error:
        problem = f"No Dask scheduler answers at {address} ({error})"
        raise InputError(problem, "Start one with 'dask scheduler'") from None
    with client:
        _require_same_software(client)
        yield client.get_executor(pure=False)


def _require_same_software(client: Any) -> None:
    from ldws_analysis.version import software_version

    try:
        client.wait_for_workers(1, timeout=6 * _CONNECT_TIMEOUT)
        versions = set(client.run(software_version).values())
    except (ImportError, TimeoutError) as error:
        problem = f"The cluster has no worker with ldws ({error})"
        raise InputError(problem, "Start 'dask worker' where ldws is installed") from None
    if others := versions - {software_version()}:
        problem = f"A worker has ldws {others.pop()}, not {software_version()}"
        raise InputError(problem, "Install the same ldws on every worker")

"""Bring many members to their end, each at most once, whatever happens to the others."""

import contextlib
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from dataclasses import replace
from pathlib import Path
from typing import Any

from floes.case import Case
from floes.engines import engine_class
from floes.errors import check_count
from floes.sweeps.job import complete, stored_summary, version_for
from floes.sweeps.members import Member, Store, input_files
from floes.sweeps.pools import DaskPool, LocalPool, Pool
from floes.sweeps.tables import labels

RETRY_SECONDS = 1.0


def run_members(
    cases: Iterable[Case],
    store: str | Path,
    *,
    workers: int | None = None,
    scheduler: Any = None,
    log: Callable[[str], None] | None = None,
    threads: int = 1,
) -> list[Member]:
    """Run each case in its own folder of ``store``, and return a `Member` for each, in order.

    Finished members are reused and unfinished ones resumed. One that another process is running
    is waited for, after the rest have started. A failure is returned in ``Member.error``.

    ``workers`` is the most members to run at once: by default one for each local core, or as many
    as the cluster takes. ``scheduler`` is a Dask address, cluster or client. ``log``, such as
    ``print``, is given a line of text as each member ends. ``threads`` is the number of cores for
    each member that uses the compiled engine.
    """
    if workers is not None:
        check_count("workers", workers)
    check_count("threads", threads)
    say = log or (lambda line: None)
    shelf = Store(store)
    wanted = [Member(case, shelf.folder(case)) for case in cases]
    distinct = {member.folder: member for member in wanted}
    names = dict(zip(distinct, labels([each.case for each in distinct.values()]), strict=True))
    ended: dict[Path, Member] = {}

    def record(member: Member) -> None:
        ended[member.folder] = member
        state = f"failed: {member.error}" if member.error else "reused" if member.reused else "done"
        say(f"[{len(ended)}/{len(distinct)}] {names[member.folder]}: {state}")

    def note(member: Member, text: str) -> None:
        say(f"{names[member.folder]}: {text}")

    for member in distinct.values():
        if missing := [path for path in input_files(member.case).values() if not path.is_file()]:
            record(replace(member, error=f"there is no file {missing[0]}"))
        elif summary := stored_summary(member.folder):
            record(replace(member, summary=summary, reused=True))
    if to_run := [member for folder, member in distinct.items() if folder not in ended]:
        for name in {member.case.engine for member in to_run} if scheduler is None else ():
            engine_class(name).prepare()  # Once here, and not in every worker at the same time.
        pool = (
            LocalPool(workers, threads) if scheduler is None else DaskPool(scheduler, workers, say)
        )
        with contextlib.closing(pool):
            shelf.path.mkdir(parents=True, exist_ok=True)
            say(f"Running {len(to_run)} of {len(distinct)} member(s) in {shelf.path}")
            for member in _run_all(to_run, pool, threads, note):
                record(member)
    return [replace(ended[member.folder], case=member.case) for member in wanted]


def _submit(pool: Pool, member: Member, threads: int) -> futures.Future[Member | None]:
    # A remote worker has its own working directory.
    files = {key: path.absolute() for key, path in input_files(member.case).items()}
    case = member.case.replace(files)
    return pool.submit(complete, case, member.folder, version_for(case), threads)


def _run_all(
    members: list[Member],
    pool: Pool,
    threads: int,
    note: Callable[[Member, str], None],
    alone: bool = False,
) -> Iterator[Member]:
    """Yield each member as it ends."""
    queue = deque((0.0, member) for member in members)  # Each with the earliest time to try it.
    running: dict[futures.Future[Member | None], Member] = {}
    announced: set[Path] = set()
    suspects = []
    while queue or running:
        while queue and len(running) < pool.capacity and queue[0][0] <= time.monotonic():
            member = queue.popleft()[1]
            running[_submit(pool, member, threads)] = member
        if not running:
            time.sleep(RETRY_SECONDS)
        done, _ = futures.wait(running, RETRY_SECONDS, futures.FIRST_COMPLETED)
        if not done:
            pool.watch()
        for future in done:
            member = running.pop(future)
            error = futures.CancelledError() if future.cancelled() else future.exception()
            outcome = None if error else future.result()
            if outcome is not None:
                yield outcome
            elif error is None:
                if member.folder not in announced:
                    announced.add(member.folder)
                    note(member, "another process is running it; waiting")
                queue.append((time.monotonic() + RETRY_SECONDS, member))
            elif pool.may_be_bystander(error) and not alone:
                note(member, "its workers died; it will be tried again alone")
                suspects.append(member)
            else:
                yield replace(member, error=pool.explain(error))
    for member in suspects:
        yield from _run_all([member], pool, threads, note, alone=True)

"""The order of work in a step, and how it is shared among threads."""

import math
from typing import Any

import numpy as np
from numba import prange

from floes.engines.compiled import (
    coast_contacts,
    contacts,
    convergence,
    flight,
    loaded_contacts,
    loads,
    search,
)
from floes.engines.compiled.jit import entry_point, helper, inlined, threaded
from floes.engines.compiled.tables import (
    DONE,
    NEEDS_PAIRS,
    NOT_FINITE,
    Flows,
    OptionalArrays,
    Pack,
    Records,
)

# numba compiles a function afresh for each Python integer that is passed as a constant. That takes
# seconds, and is worth it only for the two jobs that make up a pass.
RELAX, ACCELERATE = range(2)
FLY, CHOOSE, WARM_START, FIND_SURPRISES, CHOOSE_LATE, RELAX_LATE = np.arange(2, 8)
MOVE, FINISH, HOLD, ADD_LOADS = np.arange(8, 12)
ONCE, MOST_PASSES = np.array([1, 300])  # The most is for one solve, beyond its fixed passes.
Job = int | np.integer[Any]


@helper
def _work(
    job: Job, part: int, pack: Pack, optional: OptionalArrays | None, flows: Flows, number: int
) -> None:
    """Do one job for one strip, or for the group of that number. The last group has no strip.

    ``number`` is that of the step or, for the two jobs that relax, that of the passes.
    """
    is_strip, tally = part < len(pack.strip_starts) - 1, pack.tallies[part]
    if job == RELAX or (job == RELAX_LATE and tally.late):
        for _ in range(number):
            if optional is None:
                contacts.relax(pack, part)
            else:
                _work_on_optional(RELAX, part, pack, optional)
        return
    if job == WARM_START and optional is None:
        contacts.warm_start(pack, part)
    elif job == FLY and is_strip:
        flight.fly(pack, optional, flows, number, part)
    elif job in (CHOOSE, CHOOSE_LATE):
        contacts.choose(pack, part, job == CHOOSE_LATE)
        if job == CHOOSE and is_strip:
            pack.is_suspect[pack.strip_starts[part] : pack.strip_starts[part + 1]] = False
    elif job == FIND_SURPRISES and is_strip:
        search.find_surprises(pack, part)
    elif job == MOVE:
        contacts.aim_to_bounce(pack, part)
        if is_strip:
            flight.move(pack, optional, part)
    elif job == FINISH:
        contacts.remember(pack, part)
        if is_strip:
            flight.finish(pack, optional, part)
    elif job == ADD_LOADS:
        loads.add_pairs(pack, optional, part)
        if is_strip:
            loads.add_moves(pack, part)
    if optional is not None:
        _work_on_optional(job, part, pack, optional)


@helper
def _work_on_optional(job: Job, part: int, pack: Pack, optional: OptionalArrays) -> None:
    """What friction, a tolerance and the coast add to a job."""
    if job == RELAX:
        loaded_contacts.push(pack, optional, part, False)
    elif job == WARM_START:
        loaded_contacts.push(pack, optional, part, True)
    elif job in (CHOOSE, CHOOSE_LATE):
        loaded_contacts.set_up(pack, optional, part)
    elif job == ACCELERATE:
        convergence.accelerate(pack, optional, part)
    elif job == MOVE and optional.friction:
        loaded_contacts.change_solve(pack, optional, part)
    elif job == FINISH and optional.friction:
        loaded_contacts.remember(pack, optional, part)
    if len(optional.segments) and part < len(pack.strip_starts) - 1:
        if job == FLY:
            coast_contacts.choose(pack, optional, part)
        elif job in (WARM_START, RELAX):
            coast_contacts.push(pack, optional, part, job == WARM_START)
        elif job == HOLD:
            coast_contacts.hold(pack, optional, part)
        elif job == MOVE:
            coast_contacts.aim_to_bounce(pack, optional, part)
        elif job == ADD_LOADS:
            loads.add_coast(pack, optional, part)


@threaded
def _share(
    job: Job,
    first: int,
    stride: int,
    pack: Pack,
    optional: OptionalArrays | None,
    flows: Flows,
    number: int,
) -> None:
    for task in prange((len(pack.strip_starts) - 1) // stride):
        _work(job, first + stride * task, pack, optional, flows, number)


@helper
def _run(
    job: Job,
    pack: Pack,
    optional: OptionalArrays | None,
    flows: Flows,
    number: int,
    threads: int | None,
) -> None:
    """Do a job everywhere. Groups that share floes take turns if it writes to them."""
    strips = len(pack.strip_starts) - 1
    stride = 2 if job in (WARM_START, RELAX, RELAX_LATE, ADD_LOADS) else 1
    for first in range(stride):
        if threads is None:  # numba then leaves out the other branch, which is slow to compile.
            for part in range(first, strips, stride):
                _work(job, part, pack, optional, flows, number)
        else:
            _share(job, first, stride, pack, optional, flows, number)
    if strips > 1:
        _work(job, strips, pack, optional, flows, number)


@helper
def _converge(
    pack: Pack, optional: OptionalArrays | None, flows: Flows, most: int, threads: int | None
) -> int:
    """Make passes until one changes the contacts by less than the tolerance, and count them."""
    settings, before = pack.settings[0], 0.0
    for passes in range(most if settings.tolerance else 0):
        change, allowed = convergence.change_of_last_pass(pack)
        if not change > allowed:
            return passes
        settings.beta = change / before if change <= before else convergence.RESTART
        before = change
        _run(ACCELERATE, pack, optional, flows, ONCE, threads)
        _run(RELAX, pack, optional, flows, ONCE, threads)
    return most if settings.tolerance else 0


@inlined
def _late_contacts(pack: Pack) -> tuple[bool, int]:
    """Whether there are any, and the status."""
    is_any, status = False, DONE
    for tally in pack.tallies:
        is_any |= tally.late > 0
        status = NEEDS_PAIRS if tally.is_full else status
    return is_any, status


@entry_point
def advance(
    pack: Pack,
    optional: OptionalArrays | None,
    flows: Flows,
    start: int,
    end: int,
    outcomes: Records,
    threads: int | None,
) -> tuple[int, int]:
    """Take the flows' steps from ``start`` to ``end``. Return the step reached, and the status."""
    settings = pack.settings[0]
    for step in range(start, end):
        _run(FLY, pack, optional, flows, step, threads)
        # The solve turns floes towards others. Each round adds such a contact or is the last.
        rounds, more, is_late = 0, 0, settings.collisions
        while is_late:
            _run(FIND_SURPRISES, pack, optional, flows, step, threads)
            status = search.catch_strays(pack)
            if status == DONE:
                _run(CHOOSE_LATE if rounds else CHOOSE, pack, optional, flows, step, threads)
                is_late, status = _late_contacts(pack)
            if status != DONE:
                return step, status
            if not rounds:
                _run(WARM_START, pack, optional, flows, step, threads)
                for left in range(settings.transport_passes, 0, -settings.passes_in_a_row):
                    _run(RELAX, pack, optional, flows, min(left, settings.passes_in_a_row), threads)
            elif is_late:
                _run(RELAX_LATE, pack, optional, flows, ONCE, threads)
            if optional is not None and (is_late or not rounds):
                more += _converge(pack, optional, flows, MOST_PASSES - more, threads)
                _run(HOLD, pack, optional, flows, step, threads)
                is_late = True  # The coast turns floes too.
            rounds += 1
        if optional is not None and not settings.collisions:
            _run(WARM_START, pack, optional, flows, step, threads)
            _run(HOLD, pack, optional, flows, step, threads)
        _run(MOVE, pack, optional, flows, step, threads)
        _run(WARM_START, pack, optional, flows, step, threads)
        # Passes that the transport solve has added count towards the least number.
        fixed = max(settings.velocity_passes - more, 1)
        for left in range(fixed, 0, -settings.passes_in_a_row):
            _run(RELAX, pack, optional, flows, min(left, settings.passes_in_a_row), threads)
        if optional is not None:
            more += _converge(pack, optional, flows, MOST_PASSES, threads)
        _run(FINISH, pack, optional, flows, step, threads)
        if len(pack.virials):
            _run(ADD_LOADS, pack, optional, flows, step, threads)
        settings.origin += settings.drift * settings.dt
        outcome = outcomes[step]
        outcome.passes = settings.transport_passes + fixed + more
        outcome.loss, outcome.on_coast, outcome.momentum = 0.0, 0j, 0j
        for tally in pack.tallies:
            outcome.loss += tally.loss
            outcome.on_coast += tally.on_coast
            outcome.momentum += tally.momentum
        if not math.isfinite(outcome.loss):
            return step, NOT_FINITE
    return end, DONE

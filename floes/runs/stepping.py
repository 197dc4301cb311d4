"""Takes a simulation to its end, storing its frames and checkpoints on the way."""

from pathlib import Path

from threadpoolctl import threadpool_limits

from floes.case import Case
from floes.runs.progress import Progress
from floes.runs.stopping import heeding_stops
from floes.simulation import REBUILD_STEPS, Simulation
from floes.store.checkpoint import save_checkpoint
from floes.store.folder import CHECKPOINT
from floes.store.log import write_part

STEPS_PER_REPORT = 60


def frames_before(case: Case, step: int) -> int:
    """How many frames fall on earlier steps than this one."""
    return min(max(0, -((case.spin_up_steps - step) // case.steps_per_frame)), case.n_frames)


def simulate(simulation: Simulation, folder: Path, progress: Progress) -> None:
    """Write a part and then a checkpoint for each stretch between two rebuilds of the engine.

    A kill between the two is harmless: the resume writes the same part again, under its name.
    """
    case, has_stress = simulation.case, simulation.world.measures_stress
    last_step = case.spin_up_steps + (case.n_frames - 1) * case.steps_per_frame

    def advance_to(step: int) -> None:
        while simulation.steps < step:
            simulation.advance(min(STEPS_PER_REPORT, step - simulation.steps))
            stop_if_asked()
            progress(simulation.steps, last_step)

    # Threads would gain nothing here, crowd a sweep, and make rounding depend on their number.
    with threadpool_limits(1), heeding_stops() as stop_if_asked:
        for start in range(simulation.steps, last_step + 1, REBUILD_STEPS):
            end = start + REBUILD_STEPS
            frames = range(frames_before(case, start), frames_before(case, end))
            if frames:
                with write_part(folder, frames[0], simulation.state, has_stress) as part:
                    for frame in frames:
                        advance_to(case.spin_up_steps + frame * case.steps_per_frame)
                        part.append(
                            simulation.time, simulation.state, simulation.winds, simulation.loads
                        )
                    part.finish(simulation.energy)
            if end <= last_step:
                advance_to(end)
                save_checkpoint(folder / CHECKPOINT, simulation.snapshot())

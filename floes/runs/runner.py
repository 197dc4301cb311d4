"""Runs a case into a folder, and finishes or extends a run that is already there."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from threadpoolctl import threadpool_limits

from floes.case import Case, FieldFile
from floes.disk.atomic import write_json
from floes.engines import engine_class
from floes.errors import FloesError, check_count
from floes.inputs import clean_copies, make_field
from floes.model.field import IceField
from floes.model.flows import Force, WindField
from floes.simulation import REBUILD_STEPS, Simulation
from floes.store import setup
from floes.store.checkpoint import load_checkpoint, save_checkpoint
from floes.store.folder import CASE, CHECKPOINT, RECORD, SUMMARY, Run, read_record, verify_run
from floes.store.lock import LOCK_FILE, locked
from floes.store.log import TRAJECTORIES, Frame, write_part
from floes.units import format_duration

Progress = Callable[[int, int], None]
STEPS_PER_REPORT = 60


class _Options:
    """What a run takes from Python and not from its case, checked before any work."""

    def __init__(
        self, case: Case, wind: WindField | None, forces: Sequence[Force], threads: int | None
    ) -> None:
        engine_class(case.engine)
        if threads is not None:
            check_count("threads", threads)
        self.wind, self.forces, self.threads = wind, forces, threads
        parts = [*([("wind", wind)] if wind is not None else []), *(("force", f) for f in forces)]
        self.names = [
            f"{kind} {getattr(part, '__name__', type(part).__name__)}" for kind, part in parts
        ]

    def simulation(self, case: Case, field: IceField | None) -> Simulation:
        return Simulation(
            case, field=field, wind=self.wind, forces=self.forces, threads=self.threads
        )


def run(
    case: Case,
    folder: str | Path,
    *,
    overwrite: bool = False,
    analyze: bool = True,
    progress: Progress | None = None,
    wind: WindField | None = None,
    forces: Sequence[Force] = (),
    threads: int | None = None,
) -> Run:
    """Simulate a case into a new folder, then write its statistics and figure.

    ``progress(done, total)`` is called with counts of steps. ``wind``, ``forces`` and
    ``threads`` are as for ``Simulation``.
    """
    folder = Path(folder)
    setup.check_destination(folder, overwrite)
    options = _Options(case, wind, forces, threads)
    field = make_field(case) if isinstance(case.sizes, FieldFile) else None
    copies = clean_copies(case, field)
    is_new = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with locked(folder):
            setup.check_destination(folder, overwrite)
            setup.check_room(folder, case.n_frames, len(field.radii) if field else case.n_floes)
            if (folder / RECORD).exists():
                # The old run goes only once the new one is known to start.
                field = field or make_field(case)
                options.simulation(case, field)
            setup.clear(folder)
            try:
                setup.store_case(folder, case, copies, options.names)
                simulation = _begin(folder, field, options)
            except FloesError:
                setup.clear(folder)
                raise
            _simulate(simulation, folder, progress)
            return _conclude(folder, analyze)
    except FloesError:
        with suppress(OSError):
            if is_new and [path.name for path in folder.iterdir()] in ([], [LOCK_FILE]):
                (folder / LOCK_FILE).unlink(missing_ok=True)
                folder.rmdir()
        raise


def resume(
    folder: str | Path,
    *,
    duration: float | str | None = None,
    analyze: bool = True,
    progress: Progress | None = None,
    wind: WindField | None = None,
    forces: Sequence[Force] = (),
    threads: int | None = None,
) -> Run:
    """Finish a run, or extend it to ``duration``, bit for bit as if it had never stopped.

    A run that had its own ``wind`` or ``forces`` needs the same ones again.
    """
    folder = Path(folder)
    read_record(folder)
    if not setup.holds_run(folder):
        raise FloesError(f"{folder} has no {CASE}, so there is nothing to resume. Use floes run")
    with locked(folder):
        record, stored = read_record(folder), Case.load(folder / CASE)
        case = stored if duration is None else stored.replace(duration=duration)
        if "box" in record:
            so_far = Run(folder)
            _check_resumable(so_far, record.get("started_with", {}), case)
            if so_far.n_frames == case.n_frames and case == stored:
                return _conclude(folder, analyze and not _is_analyzed(so_far))
        options = _Options(case, wind, forces, threads)
        if record.get("custom") != options.names:
            raise FloesError(
                f"this run's own wind and forces were {record.get('custom') or 'none'}. "
                "Pass the same ones to floes.resume in Python"
            )
        simulation = _take_up(so_far, case, options) if "box" in record else None
        if simulation is None:
            clean_copies(case, None)  # A wind record must cover the new duration.
        if case != stored:
            setup.save_case(folder, case, record.get("versions", {}))
        if simulation is not None and (now := setup.continued(record, simulation.world)) != record:
            write_json(folder / RECORD, now)
        _simulate(simulation or _begin(folder, None, options), folder, progress)
        return _conclude(folder, analyze)


def _begin(folder: Path, field: IceField | None, options: _Options) -> Simulation:
    case = Case.load(folder / CASE)  # The stored copies of the inputs are what a resume will see.
    simulation = options.simulation(case, field)
    setup.store_field(folder, read_record(folder), simulation.world)
    return simulation


def _check_resumable(so_far: Run, started_with: dict[str, object], case: Case) -> None:
    now = setup.physics_of(case)
    changed = [key for key in started_with if not _agrees(started_with[key], now.get(key))]
    if changed:
        raise FloesError(
            f"{so_far.path / CASE} was edited after the run began ({', '.join(changed)}). "
            "Undo that, or start a new run from it"
        )
    if case.n_frames < so_far.n_frames:
        raise FloesError(
            f"{so_far.path} already holds {format_duration(so_far.times[-1])}, "
            "and a run cannot be shortened"
        )
    verify_run(so_far.path)


def _agrees(old: object, new: object) -> bool:
    """Equal in every key that the old value has, since later releases add keys."""
    if isinstance(old, dict) and isinstance(new, dict):
        return all(_agrees(value, new.get(key)) for key, value in old.items())
    return old == new


def _take_up(so_far: Run, case: Case, options: _Options) -> Simulation:
    """The simulation at the last checkpoint, or at its start if the log does not reach that."""
    setup.check_room(so_far.path, case.n_frames - so_far.n_frames, len(so_far.radii))
    path = so_far.path / CHECKPOINT
    snapshot = load_checkpoint(path) if path.exists() else None
    simulation = options.simulation(case, setup.stored_field(so_far.path, so_far.domain))
    if snapshot is not None and _frames_before(case, snapshot.steps) <= so_far.n_frames:
        simulation.restore(snapshot)
    return simulation


def _frames_before(case: Case, step: int) -> int:
    """How many frames fall on earlier steps than this one."""
    return min(max(0, -((case.spin_up_steps - step) // case.steps_per_frame)), case.n_frames)


def _simulate(simulation: Simulation, folder: Path, progress: Progress | None) -> None:
    """Write a part and then a checkpoint for each stretch between two rebuilds of the engine.

    A kill between the two is harmless: the resume writes the same part again, under its name.
    """
    case = simulation.case
    last_step = case.spin_up_steps + (case.n_frames - 1) * case.steps_per_frame

    def advance_to(step: int) -> None:
        while simulation.steps < step:
            simulation.advance(min(STEPS_PER_REPORT, step - simulation.steps))
            if progress is not None:
                progress(simulation.steps, last_step)

    # Threads would gain nothing here, crowd a sweep, and make rounding depend on their number.
    with threadpool_limits(1):
        for start in range(simulation.steps, last_step + 1, REBUILD_STEPS):
            end = start + REBUILD_STEPS
            frames = range(_frames_before(case, start), _frames_before(case, end))
            if frames:
                with write_part(folder, frames[0]) as part:
                    for frame in frames:
                        advance_to(case.spin_up_steps + frame * case.steps_per_frame)
                        part.append(
                            Frame(simulation.time, simulation.winds, **simulation.state.columns)
                        )
                    part.finish(simulation.energy)
            if end <= last_step:
                advance_to(end)
                save_checkpoint(folder / CHECKPOINT, simulation.snapshot())


def _is_analyzed(finished: Run) -> bool:
    results = [finished.path / name for name in (SUMMARY, "report.png")]
    newest = max((finished.path / TRAJECTORIES).glob("part-*.parquet")).stat().st_mtime
    return all(path.exists() and path.stat().st_mtime >= newest for path in results)


def _conclude(folder: Path, analyze: bool) -> Run:
    finished = Run(folder)
    if analyze:
        from floes.runs import analysis

        analysis.analyze(finished)
    return finished

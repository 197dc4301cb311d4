"""What a run takes from Python and not from its case, checked before any work."""

import inspect
from collections.abc import Iterable

from floes.case import Case
from floes.engines import engine_class
from floes.errors import FloesError, check_count
from floes.model.field import IceField
from floes.model.flows import Force, WindField
from floes.simulation import Simulation

_ARGUMENTS = {
    "wind": ("time", "positions"),
    "current": ("time", "positions"),
    "force": ("time", "positions", "velocities", "radii"),
}


def _checked_name(kind: str, function: object) -> str:
    name, arguments = getattr(function, "__name__", type(function).__name__), _ARGUMENTS[kind]
    try:
        inspect.signature(function, follow_wrapped=False).bind(*arguments)  # type: ignore[arg-type]
    except TypeError as error:
        raise FloesError(
            f"your {kind} {name} must be a function of ({', '.join(arguments)}): {error}"
        ) from None
    except ValueError:
        pass  # A compiled function may not tell its signature.
    return f"{kind} {name}"


def checked_functions(
    wind: WindField | None, forces: Iterable[Force], current: WindField | None = None
) -> tuple[tuple[Force, ...], list[str]]:
    """The forces, and the names that a run records for all the functions."""
    if not isinstance(forces, Iterable):
        raise FloesError("forces must be a list of functions, as in forces=[my_force]")
    forces = tuple(forces)
    flows = {"wind": wind, "current": current}
    names = [_checked_name(kind, flow) for kind, flow in flows.items() if flow is not None]
    return forces, names + [_checked_name("force", force) for force in forces]


class Options:
    """The user's own wind, current and forces, with their ``names``, and the threads."""

    def __init__(
        self,
        case: Case,
        wind: WindField | None,
        forces: Iterable[Force],
        current: WindField | None,
        threads: int | None,
    ) -> None:
        engine_class(case.engine)
        if threads is not None:
            check_count("threads", threads)
        self.wind, self.current, self.threads = wind, current, threads
        self.forces, self.names = checked_functions(wind, forces, current)

    def simulation(self, case: Case, field: IceField | None) -> Simulation:
        return Simulation(
            case,
            field=field,
            wind=self.wind,
            forces=self.forces,
            current=self.current,
            threads=self.threads,
        )

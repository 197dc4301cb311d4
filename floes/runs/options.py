"""What a run takes from Python and not from its case, checked before any work."""

import inspect
from collections.abc import Iterable

from floes.case import Case
from floes.engines import engine_class
from floes.errors import FloesError, check_count
from floes.model.field import IceField
from floes.model.flows import Force, WindField
from floes.simulation import Simulation

_ARGUMENTS = {"wind": ("time", "positions"), "force": ("time", "positions", "velocities", "radii")}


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
    wind: WindField | None, forces: Iterable[Force]
) -> tuple[tuple[Force, ...], list[str]]:
    """The forces, and the names that a run records for the wind and for them."""
    if not isinstance(forces, Iterable):
        raise FloesError("forces must be a list of functions, as in forces=[my_force]")
    forces = tuple(forces)
    names = [_checked_name("wind", wind)] if wind is not None else []
    return forces, names + [_checked_name("force", force) for force in forces]


class Options:
    """The user's own wind and forces, with their ``names``, and the threads."""

    def __init__(
        self, case: Case, wind: WindField | None, forces: Iterable[Force], threads: int | None
    ) -> None:
        engine_class(case.engine)
        if threads is not None:
            check_count("threads", threads)
        self.wind, self.threads = wind, threads
        self.forces, self.names = checked_functions(wind, forces)

    def simulation(self, case: Case, field: IceField | None) -> Simulation:
        return Simulation(
            case, field=field, wind=self.wind, forces=self.forces, threads=self.threads
        )

"""Integrators, by name. An engine is built from a world and a state, and saves nothing else."""

import importlib
from dataclasses import dataclass

from floes.engines.base import Engine
from floes.errors import import_extra


@dataclass(frozen=True)
class Entry:
    """Where an engine's class is, and the extra that it needs. It is imported only if used.

    Raise ``revision`` with any change that moves the engine's trajectories, be it in the engine,
    the packing or the wind. Sweeps reuse only the runs of the present revision.
    """

    module: str
    name: str
    revision: int
    extra: str | None = None


ENGINES = {
    "pymunk": Entry("floes.engines.chipmunk", "ChipmunkEngine", revision=1),
    "reference": Entry("floes.engines.reference", "ReferenceEngine", revision=1),
    "compiled": Entry("floes.engines.compiled.engine", "CompiledEngine", revision=1, extra="fast"),
}


def engine_class(name: str) -> type[Engine]:
    """The engine that a case names."""
    entry = ENGINES[name]
    if entry.extra is None:
        module = importlib.import_module(entry.module)
    else:
        module = import_extra(entry.module, entry.extra)
    found: type[Engine] = getattr(module, entry.name)
    return found

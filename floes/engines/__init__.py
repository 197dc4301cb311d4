"""Integrators, by name. An engine is built from a world and a state, and saves nothing else."""

import importlib
from dataclasses import dataclass

from floes.engines.base import Engine
from floes.errors import import_extra


@dataclass(frozen=True)
class Entry:
    """Where an engine's class is, and the extra that it needs. It is imported only if used."""

    module: str
    name: str
    extra: str | None = None


ENGINES = {
    "pymunk": Entry("floes.engines.chipmunk", "ChipmunkEngine"),
    "reference": Entry("floes.engines.reference", "ReferenceEngine"),
    "compiled": Entry("floes.engines.compiled.engine", "CompiledEngine", extra="fast"),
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

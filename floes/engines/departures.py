"""Runs an engine on the floes that have not yet left by an open side."""

import numpy as np

from floes.arrays import Floats, Integers
from floes.engines.base import Engine
from floes.model.contacts import Contacts
from floes.model.flows import Forcing
from floes.model.state import State
from floes.model.world import World


class Remaining(Engine):
    """In the states that it takes and gives, a floe that has left has NaN for every value."""

    def __init__(self, kind: type[Engine], world: World, state: State, threads: int | None) -> None:
        super().__init__(world, state)
        self._blank = state.map(lambda values: values * np.nan)
        self._floes = floes = np.flatnonzero(state.is_present)
        self._is_dropped = np.zeros(len(floes), bool)
        self._engine = None
        if len(floes):
            self._engine = kind(world.only(floes), state.map(lambda each: each[floes]), threads)

    def state(self) -> State:
        whole = self._blank.map(np.copy)
        for name, values in self._engine.state().columns.items() if self._engine else ():
            whole.columns[name][self._floes[~self._is_dropped]] = values[~self._is_dropped]
        return whole

    def advance(self, forcing: Forcing) -> Floats:
        if self._engine is None:
            return np.zeros(forcing.steps)
        is_everyone = len(self._floes) == len(self.world.radii)
        return self._engine.advance(forcing if is_everyone else forcing.only(self._floes))

    def contacts(self) -> Contacts:
        if self._engine is None:
            return Contacts.joined()
        return self._engine.contacts().renumbered(self._floes)

    def drop(self, floes: Integers) -> None:
        assert self._engine is not None
        own = np.searchsorted(self._floes, floes)
        self._engine.drop(own)
        self._is_dropped[own] = True
        if self._is_dropped.all():
            self._engine = None

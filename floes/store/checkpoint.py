"""Checkpoints: a simulation's snapshot as plain arrays in one .npz file."""

import json
import zipfile
from pathlib import Path

import numpy as np

from floes.disk.atomic import atomic_path
from floes.errors import FloesError
from floes.model.state import COLUMNS, NoiseState, Snapshot, State

NOISE, GENERATOR = "noise_of_", "generator_of_"
STRESS = "stress_"


def save_checkpoint(path: Path, snapshot: Snapshot) -> None:
    """Replace the checkpoint atomically."""
    arrays = {**vars(snapshot), **snapshot.state.columns, "energy": json.dumps(snapshot.energy)}
    del arrays["state"], arrays["more_noise"], arrays["stress"]
    arrays |= {STRESS + name: values for name, values in snapshot.stress.items()}
    for name, noise in snapshot.more_noise.items():
        arrays |= {NOISE + name: noise.values, GENERATOR + name: noise.generator}
    with atomic_path(path) as temporary:
        np.savez(temporary, **arrays)


def load_checkpoint(path: Path) -> Snapshot:
    """Read a checkpoint. The zip container's checksums reveal damage, and nothing is unpickled."""
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            names = [key.removeprefix(NOISE) for key in arrays if key.startswith(NOISE)]
            return Snapshot(
                steps=int(arrays["steps"]),
                state=State(**{name: arrays[name] for name in COLUMNS if name in arrays}),
                winds=arrays["winds"],
                wind_noise=arrays["wind_noise"],
                generator=str(arrays["generator"]),
                energy=json.loads(str(arrays["energy"])),
                more_noise={
                    name: NoiseState(arrays[NOISE + name], str(arrays[GENERATOR + name]))
                    for name in names
                },
                stress={k.removeprefix(STRESS): arrays[k] for k in arrays if k.startswith(STRESS)},
            )
    except (OSError, ValueError, KeyError, EOFError, NotImplementedError, zipfile.BadZipFile):
        raise FloesError(
            f"{path} is damaged. Restore it from a copy, or delete it and resume, "
            "which repeats the run from its start"
        ) from None

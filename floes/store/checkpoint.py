"""Checkpoints: a simulation's state as plain arrays in one .npz file."""

import json
import zipfile
from dataclasses import asdict
from pathlib import Path

import numpy as np

from floes.errors import FloesError
from floes.io.atomic import atomic_path
from floes.simulation import State


def save_checkpoint(path: Path, state: State) -> None:
    """Replace the checkpoint atomically."""
    with atomic_path(path) as temporary:
        np.savez(temporary, **{**asdict(state), "energy": json.dumps(state.energy)})


def load_checkpoint(path: Path) -> State:
    """Read a checkpoint. The zip container's checksums reveal damage, and nothing is unpickled."""
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            return State(
                steps=int(arrays["steps"]),
                positions=arrays["positions"],
                velocities=arrays["velocities"],
                winds=arrays["winds"],
                wind_noise=arrays["wind_noise"],
                generator=str(arrays["generator"]),
                energy=json.loads(str(arrays["energy"])),
            )
    except (OSError, ValueError, KeyError, EOFError, NotImplementedError, zipfile.BadZipFile):
        raise FloesError(
            f"{path} is damaged. Restore it from a copy, or delete it and resume, "
            "which repeats the run from its start"
        ) from None

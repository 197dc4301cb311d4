"""Remakes the gallery's pictures: all of them, or those named on the command line."""

import contextlib
import json
import runpy
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

from gallery import EXAMPLES, NAMES

from floes import plots

DOCS = Path(__file__).resolve().parents[1]


def draw_notebook() -> None:
    """Run the notebook's cells until one has drawn a figure of its own."""
    names: dict[str, Any] = {}
    for cell in json.loads((DOCS / "example.ipynb").read_text("utf-8"))["cells"]:
        if cell["cell_type"] == "code" and "figure" not in names:
            exec("".join(cell["source"]), names)
    plots.save_figure(names["figure"], "notebook.png", dpi=110)


def main(names: list[str]) -> None:
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        for name in names or (*NAMES, "notebook"):
            if name == "notebook":
                draw_notebook()
            else:
                runpy.run_path(str(EXAMPLES / f"{name}.py"))
            print(shutil.copy(f"{name}.png", DOCS / "gallery"))


if __name__ == "__main__":
    main(sys.argv[1:])

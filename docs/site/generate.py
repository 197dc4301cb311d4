"""Writes the pages that come from the code. They are committed, so that GitHub shows them too."""

from pathlib import Path

import case_keys
import commands
import gallery

DOCS = Path(__file__).resolve().parents[1]
NOTICE = "<!-- `make pages` writes this page from the code, so do not edit it. -->\n\n"


def pages() -> dict[Path, str]:
    makers = {"case-keys": case_keys, "commands": commands, "gallery": gallery}
    return {DOCS / f"{name}.md": NOTICE + maker.page() for name, maker in makers.items()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8", newline="\n")

"""The committed pages that `make pages` writes still match the code."""

import importlib
import re

from manual import ROOT

from floes import Case
from floes.case.messages import known_keys
from floes.case.presets import PRESETS


def text_of(page):
    return (ROOT / "docs" / page).read_text("utf-8")


def test_no_generated_page_is_stale(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "docs" / "site")
    pages = importlib.import_module("generate").pages()
    assert len(pages) == 3
    for path, text in pages.items():
        assert path.read_text("utf-8") == text, f"{path.name} is stale. Run make pages"


def test_every_case_key_is_listed_with_a_default_that_can_be_typed():
    rows = dict(re.findall(r"^\| `([\w.]+)` \| `?(.*?)`? \|", text_of("case-keys.md"), re.M))
    assert tuple(rows) == tuple(sorted(known_keys(Case), key=lambda key: "." in key))
    for key, default in rows.items():
        assert not default or Case().replace({key: default}) == Case(), key


def test_every_preset_is_described():
    assert re.findall(r"^\| `([\w-]+)` \|", text_of("cases.md"), re.M) == list(PRESETS)


def test_every_example_is_in_the_gallery_with_a_small_picture():
    pictures = re.findall(r"\]\((gallery/(\w+)\.png)\)", text_of("gallery.md"))
    scripts = {script.stem for script in ROOT.glob("examples/*.py")}
    assert {name for _, name in pictures} == {*scripts, "notebook"}
    assert all((ROOT / "docs" / path).stat().st_size < 160_000 for path, _ in pictures)

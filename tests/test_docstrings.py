"""Public docstrings explain every argument, and every example in a docstring runs."""

import doctest
import importlib
import inspect
import re
from pathlib import Path

import pytest

import floes

ROOT = Path(__file__).parents[1]
PACKAGES = {"floes": "floes", "viewer": "floes_viewer", "studies": "floes_studies"}
PUBLIC_MODULES = re.findall(
    r"automodule:: (\S+)", "".join(page.read_text("utf-8") for page in ROOT.glob("docs/api/*.rst"))
)


def public_functions():
    """Each public function and method by name, and the classes that are no mere records."""
    for module in map(importlib.import_module, PUBLIC_MODULES):
        for name in module.__all__:
            thing = getattr(module, name)
            if inspect.isfunction(thing) or name in ("Run", "Simulation"):
                yield f"{module.__name__}.{name}", thing
            for attribute, member in inspect.getmembers(thing) if inspect.isclass(thing) else ():
                is_ours = (getattr(member, "__module__", None) or "").startswith("floes.")
                is_method = inspect.isfunction(member) or inspect.ismethod(member)
                if is_ours and is_method and not attribute.startswith("_"):
                    yield f"{module.__name__}.{name}.{attribute}", member


def documented_arguments(function):
    section = re.search(r"^Args:\n((?:    .*\n?)+)", inspect.getdoc(function) or "", re.M)
    return re.findall(r"^    \**(\w+): \S", section[1] if section else "", re.M)


def modules_with_examples():
    for folder, package in PACKAGES.items():
        for path in sorted((ROOT / folder).rglob("*.py")):
            if ">>> " in path.read_text("utf-8"):
                parts = path.relative_to(ROOT / folder).with_suffix("").parts
                yield ".".join([package, *parts]).removesuffix(".__init__")


def test_each_public_function_explains_each_argument():
    functions = dict(public_functions())
    assert {"floes.run", "floes.Run.frame", "floes.Case.load", "floes.stats.msd"} <= set(functions)
    for name, function in functions.items():
        arguments = [each for each in inspect.signature(function).parameters if each != "self"]
        assert inspect.getdoc(function), name
        assert documented_arguments(function) == arguments, name


def test_the_page_of_the_top_module_has_all_of_its_names():
    """They are listed by hand, because Sphinx cannot find those that load on first use."""
    page = (ROOT / "docs/api/floes.rst").read_text("utf-8")
    assert set(floes.__all__) <= set(re.findall(r"(?::: |``)(\w+)", page))


@pytest.mark.parametrize("name", list(modules_with_examples()))
def test_docstring_examples(name):
    failed, attempted = doctest.testmod(importlib.import_module(name))
    assert (failed, attempted > 0) == (0, True)

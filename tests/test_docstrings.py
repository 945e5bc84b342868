"""Every example in a docstring runs, and every public name is documented and typed."""

import doctest
import inspect
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import porelife

PACKAGE = Path(porelife.__file__).parent
WITH_EXAMPLES = [
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
    for path in sorted(PACKAGE.rglob("*.py"))
    if ">>>" in path.read_text(encoding="utf-8")
]
FUNCTIONS = [
    found
    for module in (porelife, porelife.fatigue, porelife.plot)
    for name in module.__all__
    if inspect.isfunction(found := getattr(module, name))
]


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_examples_are_true(name, figures):
    failed, attempted = doctest.testmod(import_module(name))
    assert (failed, attempted > 0) == (0, True)


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_public_functions_are_documented_and_typed(function):
    signature = inspect.signature(function)
    assert function.__doc__
    assert signature.return_annotation is not signature.empty
    assert [each.name for each in signature.parameters.values() if each.annotation is each.empty] == []


def test_a_plain_import_reaches_the_modules_and_loads_nothing_heavy():
    script = (
        "import sys, porelife; assert not {'numpy', 'pydantic'} & set(sys.modules); "
        "porelife.fatigue.Material, porelife.plot.kitagawa, porelife.simulate.Scene"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0

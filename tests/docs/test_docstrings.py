"""All that users call has a NumPy docstring, with an entry for each parameter and an example that runs as written."""

import doctest
import inspect
import re

import pytest

import lcma
from lcma.formula.parse import FUNCTIONS
from lcma.physics.catalog import MODELS

OF_FORMULAS = {f"physics.{name}": function for name, function in (FUNCTIONS | MODELS).items()}


def public_methods(cls):
    """Those that lcma defines, in the class or in a base of it. An exception's `add_note`, say, is Python's."""
    members = inspect.getmembers(cls, lambda member: inspect.isfunction(member) or inspect.ismethod(member))
    return {
        name: method for name, method in members if not name.startswith("_") and method.__module__.startswith("lcma.")
    }


def library():
    found = {}
    for name in lcma.__all__:
        member = getattr(lcma, name)
        if callable(member):
            found[f"library.{name}"] = member
        if inspect.isclass(member):
            found |= {f"library.{name}.{word}": method for word, method in public_methods(member).items()}
    return found


PUBLIC = OF_FORMULAS | library()


def docstring(member):
    return inspect.cleandoc(member.__doc__ or "")


def section(member, heading):
    """The text under a heading, up to the next one."""
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}$", docstring(member), flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True)).get(heading, "")


def parameters(member):
    if inspect.isclass(member) and issubclass(member, Exception) and not inspect.isfunction(member.__init__):
        return set()  # Python's own constructor, which has no signature
    return set(inspect.signature(member).parameters) - {"self"}


def described_parameters(member):
    """An entry is `name : type`, or `a, b : type`, with an indented description below it."""
    entries = re.findall(r"^([*\w][*\w, ]*?)(?: :.*)?\n +\S", section(member, "Parameters"), re.MULTILINE)
    return {name for entry in entries for name in re.findall(r"\w+", entry)}


@pytest.mark.parametrize("name", PUBLIC)
def test_it_has_a_docstring_that_describes_each_parameter(name):
    assert docstring(PUBLIC[name]), "there is no docstring"
    if name not in ("library.Answer", "library.Study"):  # lcma makes these, and users do not call their constructors
        assert described_parameters(PUBLIC[name]) == parameters(PUBLIC[name])


@pytest.mark.parametrize("name", OF_FORMULAS)
def test_a_function_of_formulas_gives_its_equation_and_its_result(name):
    assert re.search(r"::\n\n +.* = ", docstring(PUBLIC[name])), "there is no equation"
    assert section(PUBLIC[name], "Returns").strip()


@pytest.mark.parametrize("name", PUBLIC)
def test_it_has_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # an example may write files
    no_names = {}  # an example imports what it uses, so that it can be pasted
    test = doctest.DocTestParser().get_doctest(docstring(PUBLIC[name]), no_names, name, None, 0)
    assert [example for example in test.examples if not example.options.get(doctest.SKIP)], "there is no example"

    report = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    outcome = runner.run(test, out=report.append)
    assert not outcome.failed, "".join(report)

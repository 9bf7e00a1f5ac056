"""`help()` explains every export. `test_examples` runs the examples."""

import doctest
import importlib
import inspect
import re

import pytest

PACKAGES = [importlib.import_module(f"stopline{name}") for name in ("", ".estimation", ".logs")]
EXPORTS = [(package, name) for package in PACKAGES for name in package.__all__]


def lacks(value):
    """The parameters that its own docstring does not describe, and "example" if it has none."""
    text = inspect.cleandoc(value.__doc__ or "") + "\n"
    section = re.search(r"^Args:\n((?:    .*\n)+)", text, re.MULTILINE)
    entries = re.findall(r"^    (\w[\w, ]*):\s+\S", section[1] if section else "", re.MULTILINE)
    described = {name for entry in entries for name in entry.split(", ")}
    is_builtin = inspect.isclass(value) and not inspect.isfunction(value.__init__)
    parameters = set() if is_builtin else set(inspect.signature(value).parameters)
    shows_output = any(each.want for each in doctest.DocTestParser().get_examples(text))
    return (parameters ^ described) | (set() if shows_output else {"example"})


@pytest.mark.parametrize(("package", "name"), EXPORTS, ids=[name for _, name in EXPORTS])
def test_an_export_has_its_parameters_and_an_example(package, name):
    value = getattr(package, name)
    if inspect.isclass(value) or inspect.isfunction(value):
        assert lacks(value) == set()
    else:  # a union of types or a constant, which cannot hold a docstring
        assert f"`{name}`" in package.__doc__


def test_a_thin_docstring_is_noticed():
    def thin(plant, rule):
        """Mentions the rule.

        Args:
            plant: Any.
            gone: No longer a parameter.
        """

    assert lacks(thin) == {"rule", "gone", "example"}

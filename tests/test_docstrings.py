"""Every module, class, public function and public method has a docstring.

Ruff's rules would do, but they know an override only by a decorator that Python 3.10 lacks.
"""

import ast
from importlib import import_module

import pytest

from tests.support.running import ROOT


def undocumented_functions(scope):
    """Return the public ones. One docstring serves overloads, and a property with its setter."""
    functions = [node for node in scope.body if isinstance(node, ast.FunctionDef)]
    documented = {node.name for node in functions if ast.get_docstring(node)}
    return [node for node in functions if node.name[0] != "_" and node.name not in documented]


def overrides(path, class_name, method_name):
    module = ".".join(path.with_suffix("").parts).removesuffix(".__init__")
    bases = getattr(import_module(module), class_name).__mro__[1:]
    return any(
        method_name in {*vars(base), *vars(base).get("__annotations__", ())} for base in bases
    )


def undocumented(path):
    """Yield the line and the name of each definition that lacks its docstring."""
    tree = ast.parse((ROOT / path).read_text())
    if not ast.get_docstring(tree):
        yield 1, "the module"
    for function in undocumented_functions(tree):
        yield function.lineno, function.name
    for owner in (node for node in tree.body if isinstance(node, ast.ClassDef)):
        if not ast.get_docstring(owner):
            yield owner.lineno, owner.name
        for method in undocumented_functions(owner):
            if owner.name[0] != "_" and not overrides(path, owner.name, method.name):
                yield method.lineno, f"{owner.name}.{method.name}"


def test_no_docstring_is_missing():
    paths = sorted(path.relative_to(ROOT) for path in ROOT.glob("mpiwhale/**/*.py"))
    missing = [f"{path}:{line}: {name}" for path in paths for line, name in undocumented(path)]
    if missing:
        pytest.fail("\n".join([f"{len(missing)} without a docstring:", *missing]), pytrace=False)

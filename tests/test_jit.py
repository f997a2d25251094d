"""A cached kernel must not outlive a change to anything that was compiled into it."""

import ast
from pathlib import Path

import phasefatigue
from phasefatigue.jit import shared_sources

PACKAGE = Path(phasefatigue.__file__).parent


def files_compiled_in(path):
    """Those of the names that the bodies of a file's compiled functions take from others."""
    nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    origins = {
        name.asname or name.name: PACKAGE.joinpath(*node.module.split(".")[1:]).with_suffix(".py")
        for node in nodes
        if isinstance(node, ast.ImportFrom) and node.module.startswith("phasefatigue.")
        for name in node.names
    }
    return {
        origins[name.id]
        for node in nodes
        if isinstance(node, ast.FunctionDef)
        and {"kernel", "inlined"} & set(map(ast.unparse, node.decorator_list))
        for statement in node.body
        for name in ast.walk(statement)
        if isinstance(name, ast.Name) and name.id in origins
    }


def test_kernels_take_only_from_the_files_in_the_digest():
    taken = set().union(*map(files_compiled_in, PACKAGE.rglob("*.py")))
    assert PACKAGE / "material/tensor.py" in taken
    assert not taken - set(shared_sources())

"""The examples in the docstrings run, and the type stub agrees with itself."""

import ast
import doctest
from pathlib import Path

import pytest

import hotx
import hotx.gym

ITEMS = [hotx, hotx.Solution, hotx.benchmark, hotx.draw, hotx.example, hotx.play, hotx.run]
ITEMS += [hotx.OnlineOptimal, hotx.to_cvxpy, hotx.backends]
ITEMS += [hotx.backends.CvxpyMaster, hotx.backends.CvxpyPrimal]
ITEMS += [hotx.score, *(getattr(hotx.gym, name) for name in hotx.gym.__all__)]


@pytest.mark.parametrize("item", ITEMS, ids=lambda item: item.__name__)
def test_the_example_runs(item, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"hotx": hotx, item.__name__: item}
    example = doctest.DocTestParser().get_doctest(item.__doc__, names, item.__name__, None, 0)
    results = doctest.DocTestRunner().run(example)
    assert results.attempted > 0 and results.failed == 0


def test_every_overload_of_solve_has_the_same_keywords():
    stub = ast.parse((Path(hotx.__file__).parent / "_hotx.pyi").read_text())
    # Of the overloads, this keeps the last, which lists its keywords.
    nodes = {getattr(node, "name", None): node for node in stub.body}
    listed = {item.arg: ast.unparse(item.annotation) for item in nodes["solve"].args.kwonlyargs}
    shared = {item.target.id: ast.unparse(item.annotation) for item in nodes["_Keywords"].body}
    for name, annotation in shared.items():
        if annotation.startswith("Required["):
            annotation = annotation.removeprefix("Required[").removesuffix("]")
        shared[name] = annotation.replace("_PerSlot", "ArrayLike")
    assert shared == listed

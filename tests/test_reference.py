"""Each public name is in the reference, and its docstring is whole, with an example that runs."""

import ast
import doctest
import importlib
import inspect
import re
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import cotengra_sst as sst

PAGE = (Path(__file__).parents[1] / "docs" / "api.md").read_text(encoding="utf-8")
#: Methods that only adapt those of quimb.
LEFT_OUT = set(re.findall(r"\w+", " ".join(re.findall(":exclude-members: (.*)", PAGE))))
MODULES = [each for name in sst.__all__ if inspect.ismodule(each := getattr(sst, name))]
NAMES = {
    f"{module.__name__}.{name}": each
    for module in (sst, *MODULES)
    for name in module.__all__
    if callable(each := getattr(module, name))
}
METHODS = {
    f"{path}.{name}": getattr(cls, name)
    for path, cls in NAMES.items()
    if isinstance(cls, type)
    for name, member in vars(cls).items()
    if isinstance(member, classmethod) or inspect.isfunction(member)
    if not name.startswith("_") and name not in LEFT_OUT
}


def section(text, title):
    found = re.search(rf"^{title}\n-+\n(.*?)(?=\n\n|\Z)", inspect.cleandoc(text), re.M | re.S)
    return found[1] if found else ""


def entries(text, title):
    heads = re.findall(r"^\S[^:\n]*", section(text, title), re.M)
    return set(re.findall(r"\w+", " ".join(heads)))


def run_examples(text, name, names=None):
    examples = doctest.DocTestParser().get_doctest(text, names or {}, name, None, 0)
    result = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
    plt.close("all")
    return result


def test_the_page_has_every_public_name():
    listed = re.findall(r"^\.\. auto\w+:: (?:cotengra_sst\.)?(\w+)(?:\(\))?$", PAGE, re.M)
    assert sorted(listed) == sorted(sst.__all__)


@pytest.mark.parametrize("module", MODULES, ids=lambda module: module.__name__)
def test_each_name_of_a_module_has_the_text_that_sphinx_needs_to_list_it(module):
    commented = re.findall(r"^#: .*\n(\w+) =", inspect.getsource(module), re.M)
    others = set(module.__all__) - set(commented)
    assert [name for name in others if f"{module.__name__}.{name}" not in NAMES] == []


@pytest.mark.parametrize("path", NAMES | METHODS)
def test_a_docstring_is_whole_and_its_example_runs_by_itself(path):
    item = (NAMES | METHODS)[path]
    text, is_class = item.__doc__, isinstance(item, type)
    if not (is_class and issubclass(item, Exception)):
        named = {name for name in inspect.signature(item).parameters if not name.startswith("_")}
        assert named - {"self"} == entries(text, "Parameters") | entries(text, "Attributes")
    if not is_class and inspect.signature(item).return_annotation not in (None, "None"):
        assert section(text, "Returns")
    failed, attempted = run_examples(text, path)
    assert not failed
    assert attempted > 1


@pytest.mark.parametrize("name", [n for n in sst.__all__ if isinstance(getattr(sst, n), type)])
def test_a_public_class_shows_its_public_path(name):
    assert repr(getattr(sst, name)) == f"<class 'cotengra_sst.{name}'>"


def other_examples():
    """Yield the module and the text of each docstring with an example that no test above runs."""
    public = {inspect.cleandoc(item.__doc__ or "") for item in (NAMES | METHODS).values()}
    root = Path(sst.__file__).parent
    for file in sorted(root.rglob("*.py")):
        module = ".".join(file.relative_to(root.parent).with_suffix("").parts)
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            has_docstring = isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef)
            text = ast.get_docstring(node) if has_docstring else None
            if text and ">>>" in text and text not in public:
                name = f"{module}.{getattr(node, 'name', '')}"
                yield pytest.param(module.removesuffix(".__init__"), text, id=name)


@pytest.mark.parametrize(("module", "text"), list(other_examples()))
def test_every_other_example_runs_in_its_module(module, text):
    failed, attempted = run_examples(text, module, dict(vars(importlib.import_module(module))))
    assert attempted
    assert not failed

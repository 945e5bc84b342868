"""The reference page of the Python API, from the signatures and docstrings of the public names."""

import ast
import inspect
import re
import textwrap
from collections.abc import Iterator
from importlib import import_module
from typing import Any

_MODULES = ("porelife", "porelife.fatigue", "porelife.plot", "porelife.simulate")
_LISTED_SECTIONS = ("Parameters", "Returns", "Attributes", "Raises", "Warns")
_HEAD = """# API reference

<!-- tools/derive.py writes this page from the docstrings. -->

This page lists every public name. [Python](python.md) shows how they work together.
A function that ends with `**settings` takes the [settings](settings.md) of its command as keywords.
"""


def api_page() -> str:
    paragraphs = [_HEAD.strip()]
    for name in _MODULES:
        module = import_module(name)
        paragraphs.append(f"## {name}")
        for member in sorted(module.__all__, key=str.lower):
            value = getattr(module, member)
            if inspect.isfunction(value) or inspect.isclass(value):
                paragraphs += [f"### `{name}.{member}`", *_described(member, value)]
    return "\n\n".join(paragraphs) + "\n"


def _described(name: str, value: Any) -> Iterator[str]:
    """From the source, since at run time a function also lists its settings, which have their own page."""
    definition = ast.parse(inspect.getsource(value)).body[0]
    assert isinstance(definition, ast.FunctionDef | ast.ClassDef)
    if isinstance(definition, ast.FunctionDef):
        yield _call(
            name, value, [each.arg for each in ast.walk(definition.args) if isinstance(each, ast.arg)]
        )
    elif "simulate" in value.__module__:  # the only classes that users build themselves
        yield _call(name, value, list(inspect.signature(value).parameters))
    yield from _as_markdown(ast.get_docstring(definition) or "")
    if isinstance(definition, ast.ClassDef) and (members := list(_members(definition))):
        yield "**Properties**"
        yield "\n".join(members)


def _call(name: str, value: Any, written: list[str]) -> str:
    """Without the types, which the docstring gives in words."""
    parameters = inspect.signature(value).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in parameters if each.name in written]
    text = textwrap.fill(name + str(inspect.Signature(bare)), 100, subsequent_indent="    ")
    return f"```python\n{text}\n```"


def _members(definition: ast.ClassDef) -> Iterator[str]:
    """Its public properties that have a docstring."""
    for node in definition.body:
        if isinstance(node, ast.FunctionDef) and not node.name.startswith("_"):
            is_property = any("property" in ast.unparse(each) for each in node.decorator_list)
            if is_property and (docstring := ast.get_docstring(node)):
                yield f"- `{node.name}`: {' '.join(docstring.split())}"


def _as_markdown(docstring: str) -> Iterator[str]:
    docstring = re.sub(r"(?:\.\. )?(\[\d\])_?", r"\1", docstring)  # citations
    summary, *sections = re.split(r"(?m)^(\w[\w ]+)\n-{3,}\n", docstring)
    yield summary.strip()
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        yield f"**{title}**"
        if title in _LISTED_SECTIONS:
            yield "\n".join(map(_entry, re.split(r"\n(?=\S)", body.strip())))
        else:
            yield f"```pycon\n{body.strip()}\n```" if title == "Examples" else body.strip()


def _entry(text: str) -> str:
    head, _, meaning = text.partition("\n")
    names, _, kind = head.partition(" : ")
    return (
        f"- `{names}`"
        + (f" ({kind})" if kind else "")
        + (f": {' '.join(meaning.split())}" if meaning else "")
    )

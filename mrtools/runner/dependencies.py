"""A guess at which of a notebook's cells some others need, from the names that they use.

It cannot see a function change its argument, or read a name that a later cell sets. So whoever
acts on it must check the result.
"""

import ast
import dis
from collections.abc import Iterable, Iterator, Sequence
from types import CodeType

_CHANGING_METHODS = {"add", "append", "extend", "fit", "insert", "pop", "remove", "sort", "update"}
_GENERATOR = "rng"  # to use it is to change it


def needed_cells(sources: Sequence[str], wanted: Iterable[int]) -> set[int]:
    """Return the places of the wanted cells, and of those that set or change what they read."""
    try:
        reads, writes = list(map(_reads, sources)), list(map(_writes, sources))
    except SyntaxError:  # a magic, or a mistake for the kernel to report
        return set(range(len(sources)))
    needed, names = set(wanted), set[str]()
    for place in reversed(range(len(sources))):
        if place in needed or writes[place] & names:
            needed.add(place)
            names |= reads[place]
    return needed


def _reads(source: str) -> set[str]:
    """Name what a cell uses before it has set it."""
    read, stored = set(), set()
    for step in _steps(compile(source, "<cell>", "exec")):
        if step.opname == "STORE_NAME":
            stored.add(step.argval)
        elif step.opname in ("LOAD_NAME", "LOAD_GLOBAL") and step.argval not in stored:
            read.add(step.argval)
    return read


def _writes(source: str) -> set[str]:
    """Name what a cell sets, or seems to change in place."""
    steps = _steps(compile(source, "<cell>", "exec"))
    written = {step.argval for step in steps if step.opname in ("STORE_NAME", "STORE_GLOBAL")}
    changed = set()
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Subscript(ctx=ast.Store() | ast.Del()) | ast.Attribute(ctx=ast.Store()):
                changed.add(_owner(node))
            case ast.Call(ast.Attribute(owner, method)) if method in _CHANGING_METHODS:
                changed.add(_owner(owner))
    return written | ({*changed, _GENERATOR} & _reads(source))


def _owner(node: ast.expr) -> str:
    """Return the 'a' of `a.b[c]`."""
    while isinstance(node, ast.Subscript | ast.Attribute):
        node = node.value
    return node.id if isinstance(node, ast.Name) else ""


def _steps(code: CodeType) -> Iterator[dis.Instruction]:
    """Yield the instructions in order, with those of a function where it is defined."""
    for step in dis.get_instructions(code):
        if isinstance(step.argval, CodeType):
            yield from _steps(step.argval)
        else:
            yield step

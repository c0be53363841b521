"""A guess at which of a notebook's cells some others need, from the names that they use.

It cannot see a function change its argument, or read a name that a later cell sets. So whoever
acts on it must check the result.
"""

import ast
import symtable
from collections.abc import Iterable, Sequence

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
    read, stored = set[str](), set[str]()
    for statement in ast.parse(source).body:
        used, assigned = _globals_in(ast.unparse(statement))
        if isinstance(statement, ast.AugAssign):
            used |= assigned
        elif not isinstance(statement, ast.Assign):  # such as a loop, which sets a name first
            used -= assigned
        read |= used - stored
        stored |= assigned
    return read


def _globals_in(source: str) -> tuple[set[str], set[str]]:
    """Name the global variables that some code uses, and those that it sets."""
    scopes = [symtable.symtable(source, "<cell>", "exec")]
    for scope in scopes:
        scopes += scope.get_children()
    names = [name for scope in scopes for name in scope.get_symbols() if name.is_global()]
    used = {name.get_name() for name in names if name.is_referenced()}
    return used, {name.get_name() for name in names if name.is_assigned() or name.is_imported()}


def _writes(source: str) -> set[str]:
    """Name what a cell sets, or seems to change in place."""
    _, written = _globals_in(source)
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

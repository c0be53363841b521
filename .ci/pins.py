"""Print constraints that pin what is installed, but only where each release can be installed."""

from importlib.metadata import distributions

from packaging.specifiers import Specifier, SpecifierSet
from packaging.utils import canonicalize_name

OLDEST_PYTHON = "3.11.0"
UNPINNED = {"mrtools", "pip", "setuptools"}

INTEL_MAC = 'sys_platform == "darwin" and platform_machine == "x86_64"'
NOT_INTEL_MAC = '(sys_platform != "darwin" or platform_machine != "x86_64")'
# The last releases that install from wheels on Intel Macs, and the NumPy that their numba allows.
ON_INTEL_MAC = {
    "argon2-cffi-bindings": "<26",
    "llvmlite": "<0.46",
    "nbconvert": "<7.18",
    "numba": "<0.63",
    "numpy": "<2.4",
}


def pins(name: str, version: str, requires_python: str) -> list[str]:
    """Return a package's lines. A Python that the release refuses is left to choose another."""
    conditions = [
        f'python_full_version {clause.operator} "{clause.version}"'
        for clause in sorted(SpecifierSet(requires_python), key=str)
        if narrows(clause)
    ]
    others = []
    if bound := ON_INTEL_MAC.get(canonicalize_name(name)):
        conditions.append(NOT_INTEL_MAC)
        others.append(f"{name}{bound}; {INTEL_MAC}")
    marker = f"; {' and '.join(conditions)}" if conditions else ""
    return [f"{name}=={version}{marker}", *others]


def narrows(clause: Specifier) -> bool:
    """Tell whether a clause of Requires-Python may shut out a Python 3 that we claim."""
    if not clause.contains(OLDEST_PYTHON):
        return True
    named = tuple(int(part) for part in clause.version.split(".")[:2] if part.isdigit())
    return clause.operator not in (">", ">=") and (3, 11) <= named < (4,)


if __name__ == "__main__":
    installed = {each.name: each for each in distributions() if each.name not in UNPINNED}
    for name, each in sorted(installed.items(), key=lambda item: canonicalize_name(item[0])):
        print(*pins(name, each.version, each.metadata.get("Requires-Python", "")), sep="\n")

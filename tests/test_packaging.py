import re
import subprocess
import sys
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import mrtools
from mrtools.core.files import BOOK

PROJECT = tomllib.loads((BOOK / "pyproject.toml").read_text())["project"]
EXTRAS = [line for extra in PROJECT["optional-dependencies"].values() for line in extra]
REQUIREMENTS = PROJECT["dependencies"] + [line for line in EXTRAS if not line.startswith("mrtools")]


def test_the_conda_environment_matches_the_project():
    *packages, pip = yaml.safe_load((BOOK / "environment.yml").read_text())["dependencies"]
    expected = [f"python{PROJECT['requires-python']}", "pip", "--editable .", *REQUIREMENTS]
    assert sorted(packages + pip["pip"]) == sorted(expected)


def test_every_requirement_is_pinned_by_version_alone():
    lines = (BOOK / "constraints.txt").read_text().splitlines()
    assert [line for line in lines if not re.fullmatch(r"[\w.-]+==[\w.]+", line)] == []
    pins = {canonicalize_name(name): pin for name, pin in (line.split("==") for line in lines)}
    for requirement in map(Requirement, REQUIREMENTS):
        assert pins[canonicalize_name(requirement.name)] in requirement.specifier


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        ("import mrtools, mrtools.cli", {"numpy", "papermill"}),
        ("from mrtools import *", {"matplotlib", "pandas", "IPython"}),
        ("import mrtools.runner.reproduction", {"numba"}),
    ],
)
def test_imports_stay_light(code, absent):
    command = [sys.executable, "-c", f"{code}\nimport sys\nprint(*sys.modules)"]
    assert absent.isdisjoint(subprocess.check_output(command, text=True).split())


def test_an_unknown_attribute_is_an_attribute_error():
    assert not hasattr(mrtools, "denoize")

"""Print constraints that hold each requirement in pyproject.toml at its lower bound."""

import re
import tomllib
from itertools import chain
from pathlib import Path

settings = Path(__file__).parents[1] / "pyproject.toml"
project = tomllib.loads(settings.read_text(encoding="utf-8"))["project"]
for line in chain(project["dependencies"], *project["optional-dependencies"].values()):
    if line.startswith(f"{project['name']}["):
        continue
    bounded = re.match(r"([\w.-]+)(?:\[.*\])?>=([\w.]+)", line)
    if bounded is None:
        raise SystemExit(f"{line} has no lower bound; write it as NAME>=VERSION")
    print(*bounded.groups(), sep="==")

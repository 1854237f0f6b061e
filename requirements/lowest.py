"""Prints the least version that pyproject.toml allows of each package that a server on PostgreSQL needs."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]
for requirement in (*project["dependencies"], *project["optional-dependencies"]["postgres"]):
    print(requirement.replace(">=", "=="))

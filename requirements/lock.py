"""Writes the lock files beside this one, from the versions that are installed."""

import tomllib
from importlib.metadata import requires, version
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

HERE = Path(__file__).parent


def needed(requirements: list[str]) -> set[str]:
    """The packages that these requirements bring in."""
    seen: set[tuple[str, str]] = set()
    waiting = [(Requirement(text), "") for text in requirements]
    while waiting:
        requirement, extra = waiting.pop()
        if requirement.marker is None or requirement.marker.evaluate({"extra": extra}):
            name = canonicalize_name(requirement.name)
            for its_extra in {"", *requirement.extras}:
                if (name, its_extra) not in seen:
                    seen.add((name, its_extra))
                    waiting += [(Requirement(text), its_extra) for text in requires(name) or ()]
    return {name for name, _ in seen}


def write(file: str, names: set[str], *first: str) -> None:
    pins = [f"{name}=={version(name).partition('+')[0]}" for name in sorted(names)]
    (HERE / file).write_text("\n".join(["# Written by `make lock`.", *first, *pins, ""]))


if __name__ == "__main__":
    project = tomllib.loads((HERE.parent / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    run, postgres = needed(project["dependencies"]), needed(extras["postgres"])
    everything = needed([text for extra in extras.values() for text in extra])
    write("run.txt", run)
    write("postgres.txt", postgres - run)
    write("dev.txt", everything - run - postgres, "-r run.txt", "-r postgres.txt")

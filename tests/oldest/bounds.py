"""Prints each dependency at its lower bound, for pip. It needs only the standard library."""

import re
import tomllib
from pathlib import Path

EXTRAS = ("optuna", "postgres")
UNDECLARED = ("sqlalchemy<2.1",)  # which MLflow needs before 3.9


def lower_bounds() -> dict[str, str]:
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    extras = (line for extra in EXTRAS for line in project["optional-dependencies"][extra])
    bounds = {}
    for line in (*project["dependencies"], *extras):
        found = re.match(r"([\w.-]+(?:\[.*\])?)>=([\w.]+)", line)
        assert found, f"{line} has no lower bound"
        bounds[found[1]] = found[2]
    return bounds


if __name__ == "__main__":
    for name, bound in lower_bounds().items():
        print(f"{name}=={bound}")
    print(*UNDECLARED, sep="\n")

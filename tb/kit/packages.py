"""The bench packages, from which verbs and measurements are gathered."""

import importlib
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

_PACKAGES = ("pcdm", "ldpc", "modem")


def bench_modules(name: str) -> Iterator[ModuleType]:
    """The module `name` of each bench package that has one."""
    for package in _PACKAGES:
        if (Path(__file__).parents[1] / package / f"{name}.py").exists():
            yield importlib.import_module(f"tb.{package}.{name}")

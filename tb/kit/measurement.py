"""The form in which a core's cycle counts reach the report.

Each bench package has a `measure.py` with `MEASUREMENTS`, a mapping from core names to functions
`(build: hdl.catalog.Build, quick: bool) -> Measurement`. They use fixed seeds. `quick` asks for a
few modes only, for the demo and the regression check.
"""

import argparse
import json
import sys
from dataclasses import asdict, dataclass, field
from pathlib import Path
from types import ModuleType

import numpy as np

from hdl import catalog
from hdl.flow.cache import cached, progress
from model.cli import Subparsers, add_verb
from model.errors import InputError
from tb.kit.packages import bench_modules


@dataclass(frozen=True, kw_only=True)
class Point:
    """One mode: the user's `bits` in a frame, and the `cycles` a frame takes back to back."""

    mode: str
    bits: int
    cycles: float
    latency: int
    figures: dict[str, float | str] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Measurement:
    """A core's modes, a sentence on the stimulus, and figures of the core as a whole.

    The report divides the figure `coded_bits_per_clock` (for one iteration) by the area.
    """

    points: list[Point]
    method: str
    figures: dict[str, float] = field(default_factory=dict)


def measuring_module(build: catalog.Build) -> ModuleType:
    for module in bench_modules("measure"):
        if build.core.name in module.MEASUREMENTS:
            return module
    raise InputError(f"{build.core.name} has no cycle measurement")


def measure(build: catalog.Build, *, quick: bool = False) -> Path:
    """The JSON file of the build's `Measurement`, simulated unless it is in the cache."""
    name, module = build.core.name, measuring_module(build)

    def make(folder: Path) -> None:
        with progress(f"measuring {build.spec}"):
            result = asdict(module.MEASUREMENTS[name](build, quick))
        (folder / "cycles.json").write_text(json.dumps(result, indent=1, default=np.generic.item))

    key = [build.verilog.text, str(quick), *_stimulus_sources(module)]
    return cached("cycles", name, key, make) / "cycles.json"


def _stimulus_sources(module: ModuleType) -> list[bytes]:
    """The measuring module, and the files that it names in `INPUTS` (such as threshold SNRs)."""
    paths = [Path(str(module.__file__)), *getattr(module, "INPUTS", ())]
    return [path.read_bytes() for path in paths if path.exists()]


def add_verbs(subparsers: Subparsers) -> None:
    def run(args: argparse.Namespace) -> None:
        sys.stdout.write(measure(catalog.build(args.core), quick=args.quick).read_text() + "\n")

    parser = add_verb(subparsers, "measure", run, "cycles a frame in every mode, as JSON")
    parser.add_argument("core", metavar="CORE", help="a name, or name:parameter=value,...")
    parser.add_argument("--quick", action="store_true", help="a few modes only")

"""Cycle counts from simulation. The benches measure them, in a process of their own."""

import json
import os
import subprocess
import sys
from typing import Any

from hdl.catalog import Build
from hdl.flow.cache import SOURCE_ROOT
from hdl.flow.process import ToolError


def measure(build: Build, *, quick: bool = False) -> dict[str, Any]:
    """What `python -m tb measure` prints: `points`, `method` and `figures`."""
    return bench_json(["measure", build.spec, *["--quick"] * quick])


def bench_json(arguments: list[str]) -> Any:
    """The JSON that `python -m tb` prints for these arguments."""
    command = [sys.executable, "-m", "tb", *arguments]
    paths = filter(None, [str(SOURCE_ROOT), os.environ.get("PYTHONPATH")])
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths)}
    result = subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=False)
    if result.returncode:
        raise ToolError(f"python -m tb {' '.join(arguments)} failed; the cause is above")
    return json.loads(result.stdout)

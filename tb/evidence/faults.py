"""Plant faults in a build, one at a time, and see which the benches catch."""

import os
from dataclasses import replace
from functools import cache
from typing import Any
from unittest import mock

import numpy as np

from hdl.catalog import Build, small_builds
from hdl.export.verilog import Verilog
from hdl.flow.process import ToolError
from model.cli import note
from tb.evidence.mutation import SELECTOR, Fault, plant, possible_faults
from tb.evidence.replay import recorded_calls
from tb.kit.measurement import Measurement, measuring_module

CYCLE_CHECK = "tb/flow/test_regression.py::test_cycles_are_as_recorded"


def choose(verilog: Verilog, count: int, seed: int) -> list[Fault]:
    """Faults on `count` lines, drawn evenly from all lines that can have one."""
    rng = np.random.default_rng(seed)
    by_line: dict[int, list[Fault]] = {}
    for fault in possible_faults(verilog):
        by_line.setdefault(fault.line, []).append(fault)
    lines = sorted(rng.permutation(list(by_line))[:count])
    return [by_line[line][rng.integers(len(by_line[line]))] for line in lines]


def plant_faults(build: Build, count: int, seed: int) -> dict[str, Any]:
    """For each fault, the first test that fails, if any does."""
    calls, faults = recorded_calls(build), choose(build.verilog, count, seed)
    faulty = replace(build)
    vars(faulty).update(component=build.component, verilog=plant(build.verilog, faults))

    def cycles() -> Measurement | None:
        try:
            return measuring_module(build).MEASUREMENTS[build.core.name](faulty, True)
        except AssertionError:
            return None

    @cache
    def confirmed(index: int) -> str:
        """A test that fails with every fault switched off has caught nothing."""
        with mock.patch.dict(os.environ, {SELECTOR: "0"}):
            if not calls[index].passes(faulty.verilog):
                raise ToolError(f"{calls[index].test} fails with every fault switched off")
        return calls[index].test

    with mock.patch.dict(os.environ, {SELECTOR: "0"}):
        sound_cycles = cycles()

    results = []
    for number, fault in enumerate(faults, 1):
        with mock.patch.dict(os.environ, {SELECTOR: str(number)}):
            failing = (i for i, call in enumerate(calls) if not call.passes(faulty.verilog))
            test = next(map(confirmed, failing), None)
            if test is None and build in small_builds() and cycles() != sound_cycles:
                test = CYCLE_CHECK
        note(f"{build.core.name} {number}/{len(faults)} {fault}: {test or 'SURVIVES'}")
        results.append({"fault": str(fault), "caught_by": test})
    return {"seed": seed, "faults": results}

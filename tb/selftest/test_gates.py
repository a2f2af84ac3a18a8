"""Synthesised netlists against the model, so that a synthesis mismatch shows."""

import re
from dataclasses import replace

import pytest

from hdl import catalog
from tb.kit.player import play
from tb.selftest.gates import gate_level

pytestmark = pytest.mark.sim


def check(build, netlist, rng):
    frames, answers = zip(*build.examples(rng, 24), strict=True)
    play(netlist, frames, expect=answers, gaps=0.2, stalls=0.2, patience=20_000)


@pytest.mark.parametrize(
    "spec",
    [
        "pcdm_encoder:lanes=1,n=600",
        pytest.param("pcdm_decoder:lanes=1,n=600", marks=pytest.mark.long),
    ],
)
def test_a_cores_netlist_equals_the_model(spec, rng):
    build = catalog.build(spec)
    check(build, gate_level(build.verilog), rng)


@pytest.mark.long
def test_a_wrong_block_ram_bit_order_would_show(rng):
    build = catalog.build("pcdm_encoder:lanes=1,n=600")
    netlist = gate_level(build.verilog)
    swapped, count = re.subn(
        r"\.INIT_0([01])\(", lambda m: f".INIT_0{1 - int(m[1])}(", netlist.text
    )
    assert count
    with pytest.raises(AssertionError):
        check(build, replace(netlist, text=swapped), rng)

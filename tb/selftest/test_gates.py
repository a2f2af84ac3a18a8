"""Synthesised netlists against the model, so that a synthesis mismatch shows."""

import re
from dataclasses import replace

import pytest

from boards import host
from hdl import catalog
from tb.kit.player import play
from tb.selftest.gates import gate_level
from tb.selftest.simulate import serve, simulated_tester

pytestmark = pytest.mark.sim

FAMILIES = ("xc7", "ecp5")


def check(build, netlist, rng):
    frames, answers = zip(*build.examples(rng, 24), strict=True)
    play(netlist, frames, expect=answers, gaps=0.2, stalls=0.2, patience=20_000)


@pytest.mark.parametrize(
    ("spec", "family"),
    [
        ("pcdm_encoder:lanes=1,n=600", "xc7"),
        pytest.param("pcdm_decoder:lanes=1,n=600", "xc7", marks=pytest.mark.long),
        pytest.param("pcdm_encoder:lanes=1,n=600", "ecp5", marks=pytest.mark.long),
    ],
)
def test_a_cores_netlist_equals_the_model(spec, family, rng):
    build = catalog.build(spec)
    check(build, gate_level(build.verilog, family), rng)


@pytest.mark.long
@pytest.mark.parametrize("family", FAMILIES)
def test_wrong_block_ram_contents_would_show(family, rng):
    build = catalog.build("pcdm_encoder:lanes=1,n=600")
    netlist = gate_level(build.verilog, family)
    swapped, count = re.subn(
        r"\.(INIT|INITVAL)_0([01])\(", lambda m: f".{m[1]}_0{1 - int(m[2])}(", netlist.text
    )
    assert count
    with pytest.raises(AssertionError):
        check(build, replace(netlist, text=swapped), rng)


@pytest.mark.long
@pytest.mark.parametrize("family", FAMILIES)
def test_the_whole_testers_netlist_passes_the_self_test(family, capsys):
    with serve(gate_level(simulated_tester("pcdm"), family)) as port:
        assert host.main(["selftest", "--blocks=3", f"--port={port}", "--timeout=600"]) == 0
    assert capsys.readouterr().out.endswith("28 passed, 0 failed\n")

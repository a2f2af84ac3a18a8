"""Formal proofs of the stream rules, and bounded ones of no loss or reordering."""

import pytest

from hdl.pcdm import PcdmDecoder, PcdmEncoder, drain, loader
from hdl.pcdm.cluster import storer
from hdl.pcdm.logic import Tally, recirculate
from tb.pcdm.formal.harness import Intake, Outlet, Slots, StreamRules
from tb.pcdm.formal.sby import holds

DEPTHS = {Intake: 20, Outlet: 24, Slots: 52}

FAULTS = {
    Intake: (loader, "Tally", lambda most, full: Tally(most + 1, full=full)),
    Outlet: (drain, "READ_CYCLES", drain.READ_CYCLES - 1),
    Slots: (storer, "recirculate", lambda m, state, n, name: recirculate(m, state, n + 1, name)),
}


@pytest.mark.parametrize("kind", [PcdmEncoder, PcdmDecoder])
def test_stream_rules_hold_for_all_time(kind, tmp_path):
    assert holds(StreamRules(kind), tmp_path, mode="prove", depth=3)


@pytest.mark.long
@pytest.mark.parametrize("harness", DEPTHS)
def test_no_frame_is_lost_or_reordered(harness, tmp_path):
    assert holds(harness(), tmp_path, mode="bmc", depth=DEPTHS[harness])


@pytest.mark.long
@pytest.mark.parametrize("harness", DEPTHS)
def test_the_depth_is_enough_for_several_frames(harness, tmp_path):
    assert holds(harness(), tmp_path, mode="cover", depth=DEPTHS[harness])


@pytest.mark.long
@pytest.mark.parametrize("harness", DEPTHS)
def test_a_planted_fault_is_found(harness, tmp_path, monkeypatch):
    monkeypatch.setattr(*FAULTS[harness])
    assert not holds(harness(), tmp_path, mode="bmc", depth=DEPTHS[harness])

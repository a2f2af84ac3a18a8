"""The benches must notice what is wrong, and count cycles rightly."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from hdl.export.frames import Frame
from hdl.export.verilog import to_verilog
from tb.flow.toy import Toy, examples
from tb.kit.bench import run_bench
from tb.kit.player import play

pytestmark = pytest.mark.sim


@cache
def toy(flaw=None):
    return to_verilog(Toy(flaw), "toy")


def test_cocotb_bench_passes_a_sound_core():
    run_bench(toy(), "tb.flow.toy", args=30)


def test_cocotb_bench_fails_a_core_that_ignores_ready(capfd):
    with pytest.raises(AssertionError, match="failed"):
        run_bench(toy("ignores_ready"), "tb.flow.toy", tests="reset_while_stalled", args=30)
    assert "stalled output beat changed" in capfd.readouterr().out


def test_cocotb_bench_fails_when_no_test_matches():
    with pytest.raises(AssertionError):
        run_bench(toy(), "tb.flow.toy", tests="absent")


def test_player_counts_cycles():
    frames = [Frame(np.ones(12))] * 10
    run = play(toy(), frames, count=["busy"])
    assert run.first_taken == list(range(0, 40, 4))
    assert (run.cycles_per_frame(), run.latency(), run.frames[-1].counts) == (4, 6, {"busy": 40})
    assert play(toy(), frames, alone=True).cycles_per_frame() == 6
    assert play(toy(), frames, blocked=500, patience=100).frames[0].first_cycle == 500


def test_player_throttles_and_resets(rng):
    frames, answers = zip(*examples(None, rng, 200), strict=True)
    smooth = play(toy(), frames, expect=answers)
    for options in ({"gaps": 0.5}, {"stalls": 0.5}):
        rough = play(toy(), frames, expect=answers, **options)
        assert rough.cycles_per_frame() > 1.3 * smooth.cycles_per_frame()
    play(toy(), frames[:9], expect=answers[:9], interrupted=frames[9:], reset_at=30, blocked=30)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"items": [-1, 0, -2]}, "1 wrong"),
        ({"items": [-1, 0]}, "1 wrong"),
        ({"items": [-1, 0, -1, 0]}, "1 beats, expected 2"),
        ({"fields": {"tag": 4}}, "status"),
    ],
)
def test_player_notices_a_wrong_frame(change, message):
    sent, answer = Frame([1, 0, 1], {"tag": 3}), Frame([-1, 0, -1], {"tag": 3})
    play(toy(), [sent], expect=[answer])
    with pytest.raises(AssertionError, match=message):
        play(toy(), [sent], expect=[replace(answer, **change)])


def test_player_notices_broken_streams():
    frames = [Frame(np.arange(12))] * 4
    with pytest.raises(AssertionError, match="hangs"):
        play(toy(), frames, expect=5, patience=100)
    with pytest.raises(AssertionError, match="too many"):
        play(toy(), frames, expect=3)
    with pytest.raises(AssertionError, match="`first` is set"):
        play(toy(), [Frame([1], last=False), Frame([1])], expect=1)
    with pytest.raises(AssertionError, match="stalled output beat changed"):
        play(toy("ignores_ready"), frames, blocked=10)

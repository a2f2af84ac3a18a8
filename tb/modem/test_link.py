"""Transmitter, noise and receiver in every mode of both schemes, under cocotb."""

import pickle

import numpy as np
import pytest

from hdl.catalog import build
from hdl.modem import frames
from model.link.published import published_threshold
from model.modes import SCHEMES, modes
from tb.kit.bench import run_bench
from tb.modem.bler import measure_bler

pytestmark = [pytest.mark.sim, pytest.mark.parametrize("scheme", SCHEMES)]


def run(design, exchanges, path=None):
    run_bench(design, "tb.modem.bench_exchange", args=(*zip(*exchanges, strict=True), path))


def test_every_mode_from_user_bits_through_noise_and_back(scheme, rng, tmp_path):
    """Each mode has a frame that gets through and one that does not, in random order."""
    tx, rx = build(f"{scheme}_tx"), build(f"{scheme}_rx")
    config = rx.component.config
    assert config.modes == modes(scheme)
    trials = [(mode, margin) for mode in config.modes for margin in (2.5, -3.0)]
    trials = [trials[index] for index in rng.permutation(len(trials))]
    sent = [
        frames.tx_exchanges(config, mode, frames.random_bits(mode, rng, 1), rng)[0]
        for mode, _ in trials
    ]
    run(tx, sent, tmp_path / "symbols")

    received = []
    symbols = pickle.loads((tmp_path / "symbols").read_bytes())
    for (mode, margin), (frame, _), row in zip(trials, sent, symbols, strict=True):
        receiver, snr = config.receiver(mode), published_threshold(mode).snr_db + margin
        samples = receiver.channel(row[None, : 2 * mode.symbols], snr, rng)
        options = {"noise": receiver.noise(snr), "iterations": 12 if margin > 0 else 3}
        received += frames.rx_exchanges(config, mode, samples, rng, **options)
        answer = received[-1][1]
        assert answer.fields["passed"] == np.array_equal(answer.items, frame.items) == (margin > 0)
    run(rx, received)


def test_bler_of_10000_frames_lies_on_the_models_curve(scheme):
    result = measure_bler(scheme)
    assert result["frames"] == 10_000
    assert result["errors"] >= 30
    assert abs(result["sigmas"]) < 3.3

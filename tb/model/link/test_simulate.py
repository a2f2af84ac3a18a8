"""The compiled link against the plain one, and its thresholds against Sionna's."""

import json
from pathlib import Path

import numpy as np
import pytest

from model.ldpc.decoder import DECODERS, Decoder
from model.link.published import published_threshold
from model.link.simulate import Link
from model.link.threshold import find_threshold
from model.modem.frame import Modem
from model.modes import find_mode, modes

OUTSIDE = Path(__file__).parents[4] / "shared" / "data" / "thresholds.jsonl"
SHORT = [find_mode("pcdm", qam=256, n=600, ir=4.2), find_mode("ldpc", qam=16, n=600, ir=2.0)]


@pytest.mark.parametrize(
    "mode", [mode for mode in modes() if mode.n == 600][::4], ids=lambda m: m.name
)
def test_tabulated_llrs_equal_exact_ones(mode):
    link = Link(Modem(mode))
    snr, batch = published_threshold(mode).snr_db, link.draw(0)
    variance = link.modem.noise_variance(snr)
    exact = link.modem.llrs(batch.samples(variance)[:64], variance)
    assert np.abs(link.llrs(snr, batch)[:64] - exact).max() < 0.02


@pytest.mark.parametrize("kind", DECODERS)
@pytest.mark.parametrize("mode", SHORT, ids=lambda mode: mode.name)
def test_the_compiled_link_counts_the_plain_receivers_errors(mode, kind):
    modem, snr = Modem(mode), published_threshold(mode).snr_db - 0.7
    link = Link(modem, Decoder(kind=kind))
    batch, variance = link.draw(3), modem.noise_variance(snr)
    assert (batch.symbols == modem.transmit(batch.user)).all()
    plain = Decoder(kind=kind, compiled=False)
    received = modem.receive(batch.samples(variance), variance, decoder=plain)
    errors = (received.bits != batch.user).any(axis=1).sum()
    assert errors > 20
    assert link.count(batch, modem.llrs(batch.samples(variance), variance)).errors == errors
    # Interpolation moves a few LLRs across a quantiser's step, and with them a marginal block.
    assert link.run(snr, 3).errors == pytest.approx(errors, abs=3)


def test_batches_depend_on_seed_and_number_alone():
    modem = Modem(SHORT[0])
    noise = Link(modem).draw(1).noise
    assert (Link(Modem(SHORT[0], framing="paper"), Decoder(kind="bp")).draw(1).noise == noise).all()
    assert (Link(modem).draw(2).noise != noise).any()
    assert (Link(modem, seed=2).draw(1).noise != noise).any()


@pytest.mark.skipif(not OUTSIDE.exists(), reason="Sionna's thresholds are not beside the checkout")
def test_flooding_bp_agrees_with_sionna():
    rows = [json.loads(line) for line in OUTSIDE.read_text().splitlines()]
    assert len(rows) == 13
    for row in rows:
        mode = find_mode(row["scheme"], qam=row["qam"], n=row["n"], ir=row["ir"])
        link = Link(Modem(mode, framing="paper"), Decoder(kind="bp"))
        excess = find_threshold(link, precision=0.04).snr_db - row["snr_db"]
        # The outside PCDM points used other prefix codes, which ours may beat.
        assert (-0.3 if mode.shaped else -0.15) <= excess <= 0.15, mode.name

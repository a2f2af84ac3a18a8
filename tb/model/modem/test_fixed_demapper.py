"""The fixed-point demapper against plain max-log, and its loss against exact LLRs."""

import numpy as np
import pytest

from model.errors import InputError
from model.link.demapper_loss import demapper_loss
from model.link.published import published_threshold
from model.modem.fixed_demapper import (
    DEFAULT_DEMAPPER,
    DemapperFormat,
    demap_fixed,
    noise_code,
    noise_power,
    shaping_code,
    shaping_exponent,
    steepening,
)
from model.modem.fixed_receiver import FixedReceiver
from model.modem.frame import Modem
from model.modem.qam import label_bits, levels
from model.modes import find_mode, modes

FMT = DEFAULT_DEMAPPER
SAMPLES = np.arange(-512, 512)


@pytest.mark.parametrize(("qam", "q"), [(16, 1), (64, 2), (256, 3)])
@pytest.mark.parametrize(("noise", "shaping"), [(24, 0), (37, 0), (46, 0), (32, 25), (36, 44)])
def test_llrs_are_max_log_with_the_priors(qam, q, noise, shaping):
    points, values = levels(q).astype(float), (SAMPLES[:, None] + 0.5) / 16
    metrics = (values - points) ** 2 / noise_power(noise) + shaping_exponent(shaping) * points**2
    exact = [
        metrics[:, bit == 1].min(axis=1) - metrics[:, bit == 0].min(axis=1)
        for bit in label_bits(q).T
    ]
    top = FMT.llr.max_llr
    n0, nu = noise_power(noise), shaping_exponent(shaping)
    scale = FMT.llr.llr_scale * (steepening(n0) + n0 * nu) / (1 + n0 * nu)
    expected = np.clip(np.transpose(exact) * scale, -top, top)
    got = demap_fixed(SAMPLES, qam=qam, noise=noise, shaping=shaping)
    assert (abs(got - expected) <= 1.1 + 0.07 * abs(expected)).all()


def test_256_qam_keeps_soft_llrs_at_any_snr():
    """The weakest bit of a sample halfway to the boundary stays well below saturation."""
    for noise in range(64):
        llr = demap_fixed(FMT.quantise(levels(3) + 0.5), qam=256, noise=noise)
        assert (abs(llr).min(axis=1) < FMT.llr.max_llr).sum() >= 8


def test_codes_and_samples():
    assert [noise_code(n0) for n0 in (0, 1, 2, np.inf)] == [0, 32, 40, 63]
    assert shaping_code([0.25] * 4) == 0
    assert shaping_code(np.exp(-shaping_exponent(30) * np.arange(1, 16, 2) ** 2)) == 30
    assert FMT.quantise([-np.inf, -0.01, 0, 1, np.inf]).tolist() == [-512, -1, 0, 16, 511]


@pytest.mark.parametrize(
    "call",
    [
        lambda: noise_code(-1),
        lambda: noise_code(np.nan),
        lambda: shaping_code([0.5, 0.3, 0.2]),
        lambda: shaping_code([0, 0]),
        lambda: FMT.quantise([np.nan]),
        lambda: DemapperFormat(fraction_bits=0),
        lambda: demap_fixed([512], qam=16, noise=0),
        lambda: demap_fixed([0.5], qam=16, noise=0),
        lambda: demap_fixed([0], qam=16, noise=64),
        lambda: demap_fixed([0], qam=32, noise=0),
    ],
)
def test_bad_input(call):
    with pytest.raises(InputError):
        call()


def test_noiseless_frames_come_back_in_every_mode(rng):
    for mode in modes():
        receiver, bits = FixedReceiver(Modem(mode)), rng.integers(0, 2, (1, mode.user_bits))
        got = receiver.receive(FMT.quantise(receiver.modem.transmit(bits)), noise=0)
        assert (got.bits == bits).all() and got.passed.all() and not got.invalid.any()


@pytest.mark.parametrize("scheme", ["pcdm", "ldpc"])
def test_loss_is_under_a_tenth_of_a_db(scheme):
    """In the mode where plain max-log loses the most."""
    mode = find_mode(scheme, qam=256, n=4800, ir=4.4)
    snr = published_threshold(mode).snr_db
    loss = demapper_loss(FixedReceiver(Modem(mode)), snr, errors=50)
    assert loss.loss_db + loss.half_width_db < 0.1


def test_the_loss_measurement_sees_a_bad_demapper():
    class WithoutPriors(FixedReceiver):
        shaping = 0

    mode = find_mode("pcdm", qam=16, n=600, ir=1.4)
    loss = demapper_loss(WithoutPriors(Modem(mode)), published_threshold(mode).snr_db, errors=20)
    assert loss.loss_db > 0.3

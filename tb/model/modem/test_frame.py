"""QAM labels, the exact demapper, PAS and whole frames."""

import math
from itertools import product

import numpy as np
import pytest

from model import pcdm
from model.errors import InputError
from model.ldpc.code import LdpcCode
from model.ldpc.encoder import codeword, encode
from model.modem import pas, qam
from model.modem.demapper import demap
from model.modem.frame import Modem
from model.modes import find_mode, modes

#: TS 38.211 5.1.3 to 5.1.6 for one axis, with s = 1 - 2b.
AXIS = {
    2: lambda s: s[0],
    4: lambda s: s[0] * (2 - s[2]),
    6: lambda s: s[0] * (4 - s[2] * (2 - s[4])),
    8: lambda s: s[0] * (8 - s[2] * (4 - s[4] * (2 - s[6]))),
}
SHAPED = find_mode("pcdm", qam=256, n=600, ir=4.4)


@pytest.mark.parametrize("qm", AXIS)
def test_labels_are_the_standards(qm):
    bits = np.array(list(product([0, 1], repeat=qm)))
    expected = [[AXIS[qm](signs), AXIS[qm](signs[1:])] for signs in 1 - 2 * bits]
    assert qam.modulate(bits, qm).tolist() == expected


@pytest.mark.parametrize("q", [1, 2, 3])
def test_amplitude_labels_invert_the_mapper(q):
    amplitudes = np.arange(1, 2 << q, 2)
    assert (qam.label_amplitudes(qam.amplitude_labels(amplitudes, q)) == amplitudes).all()


@pytest.mark.parametrize("q", [1, 2, 3])
def test_llrs_are_bayes_rule(q, rng):
    priors, variance = rng.dirichlet(np.ones(1 << q)), 3.0
    for sample in rng.normal(size=5) * (1 << q):
        chances = np.zeros((q + 1, 2))
        for label, point in zip(qam.label_bits(q), qam.levels(q).tolist(), strict=True):
            likelihood = math.exp(-((sample - point) ** 2) / (2 * variance))
            chances[np.arange(q + 1), label] += priors[abs(point) // 2] * likelihood
        expected = np.log(chances[:, 0] / chances[:, 1])
        assert demap(sample, q, variance, priors) == pytest.approx(expected)


def test_amplitudes_that_are_never_sent_give_certain_llrs():
    assert demap(2.5, 1, 1.0, [1, 0]).tolist() == [pytest.approx(5), math.inf]


@pytest.mark.parametrize(
    "arguments", [(math.nan, 1, 1), (0, 1, 0), (0, 1, 1, [1]), (0, 1, 1, [2, -1]), (0, 9, 1)]
)
def test_bad_demapper_input(arguments):
    with pytest.raises(InputError):
        demap(*arguments)


def test_every_mode_round_trips(rng):
    for mode in modes():
        modem = Modem(mode)
        assert sorted(modem.placement.ravel()) == list(range(mode.n))
        user = rng.integers(0, 2, (3, mode.user_bits))
        user[0], user[1] = 0, 1
        received = modem.receive(modem.transmit(user), 0.02)
        assert (received.bits == user).all(), mode.name
        assert received.passed.all()
        assert not received.invalid.any()


@pytest.mark.parametrize("interleaved", [True, False])
def test_the_ldpc_scheme_is_the_standards_chain(interleaved, rng):
    mode = find_mode("ldpc", qam=64, n=600, ir=3.6)
    user = rng.integers(0, 2, (2, mode.k))
    sent = encode(LdpcCode(mode.k, mode.n, qm=6 if interleaved else 1), user)
    assert (Modem(mode, interleaved=interleaved).transmit(user) == qam.modulate(sent, 6)).all()


@pytest.mark.parametrize("order", pas.orders(3))
def test_pas_sends_the_matchers_amplitudes_under_uniform_and_parity_signs(order, rng):
    modem, code, uniform = Modem(SHAPED, order=order), SHAPED.code, SHAPED.uniform_bits
    user = rng.integers(0, 2, (2, SHAPED.user_bits))
    symbols, info = modem.transmit(user), modem.to_info(user)
    assert (np.abs(symbols) == pcdm.encode(modem.matcher, user[:, uniform:])).all()
    parity = codeword(code, info)[:, 22 * code.z :][:, : code.n - code.k + 2 * code.z]
    assert ((symbols < 0) == np.hstack([user[:, 2 * code.z : uniform], parity])).all()
    assert (modem.from_info(info)[0] == user).all()


def test_an_order_names_its_planes_in_turn():
    first = pas.label_slots(SHAPED, "312")[:2] - SHAPED.uniform_bits
    assert first.tolist() == [[150, 300, 0], [151, 301, 1]]
    with pytest.raises(InputError, match="no amplitude bit order '12'"):
        Modem(SHAPED, order="12")


@pytest.mark.parametrize(
    "modem", [Modem(SHAPED), Modem(SHAPED, framing="paper"), Modem(modes()[-1])]
)
def test_the_snr_counts_the_energy_that_is_really_sent(modem, rng):
    symbols = modem.transmit(rng.integers(0, 2, (1_200_000 // modem.mode.n, modem.mode.user_bits)))
    measured = np.mean(symbols.astype(float) ** 2)
    assert 10 * math.log10(measured / modem.noise_variance(7)) == pytest.approx(7, abs=0.03)

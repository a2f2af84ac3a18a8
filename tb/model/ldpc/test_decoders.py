"""The numpy decoders against scalar restatements, and the compiled ones against numpy."""

import math

import numpy as np
import pytest

from model.errors import InputError
from model.ldpc import fast, graph
from model.ldpc.bp import decode_bp
from model.ldpc.code import LdpcCode
from model.ldpc.decoder import DECODERS, Decoder
from model.ldpc.encoder import encode
from model.ldpc.fixed import DEFAULT_FORMAT, FixedFormat, decode_fixed
from model.ldpc.ratematch import recover

SMALL = [LdpcCode(80, 140, bg=1, z=4), LdpcCode(31, 100, bg=2, z=5)]
CODES = [
    *SMALL,
    LdpcCode(420, 600),
    LdpcCode(210, 600, qm=4),
    LdpcCode(150, 600, rv=3, ncb=900),
    LdpcCode(44, 300, bg=1, z=2),
]
FORMATS = [
    DEFAULT_FORMAT,
    FixedFormat(llr_bits=4, message_bits=3, posterior_bits=5, llr_scale=1, scale=1, offset=0),
    FixedFormat(llr_bits=7, message_bits=6, posterior_bits=8, llr_scale=9, scale=0.4, offset=2),
    FixedFormat(llr_bits=8, message_bits=8, posterior_bits=10, llr_scale=12, scale=0.8, offset=0),
]


def noisy(code, rng, frames):
    """Information bits and their LLRs, from clean to hopeless."""
    info = rng.integers(0, 2, (frames, code.k))
    sigma = np.linspace(0.3, 1.5, frames)[:, None]
    samples = 1 - 2.0 * encode(code, info) + sigma * rng.normal(size=(frames, code.n))
    return info, recover(code, 2 * samples / sigma**2)


def same(a, b):
    return all(np.array_equal(x, y) for x, y in zip(a, b, strict=True))


def scalar_start(code, llrs, filler):
    """The initial beliefs, and the bits of each check."""
    z, columns = code.z, code.info_columns
    beliefs = [0] * 2 * z + list(llrs[: code.k - 2 * z]) + [filler] * code.filler
    beliefs += list(llrs[code.k - 2 * z :]) + [0] * z
    unused = range(max(math.ceil(code.k / z), {1: 20, 2: 6}[code.bg]), columns)
    checks = [
        [column * z + (i + shift) % z for column, shift in layer if column not in unused]
        for layer in graph.layer_edges(code.bg, z)[: code.layers]
        for i in range(z)
    ]
    return beliefs, checks


def scalar_fixed(code, llrs, fmt, limit):
    top, most = 2 ** (fmt.posterior_bits - 1), 2 ** (fmt.message_bits - 1) - 1
    level = top - most - 1
    beliefs, checks = scalar_start(code, np.clip(llrs, -fmt.max_llr, fmt.max_llr).tolist(), top - 1)
    for bit in range((code.info_columns + 4) * code.z, len(beliefs)):
        beliefs[bit] = max(1 - most, min(most - 1, beliefs[bit]))
    sent = [[0] * len(bits) for bits in checks]
    iteration, quiet = 0, False
    while iteration < limit and not quiet:
        iteration, quiet = iteration + 1, True
        for bits, r in zip(checks, sent, strict=True):
            old = [beliefs[bit] for bit in bits]
            q = [x - r[j] * (-level <= x < level) for j, x in enumerate(old)]
            sizes = [fmt.magnitudes[abs(x)] if abs(x) < len(fmt.magnitudes) else most for x in q]
            for j, bit in enumerate(bits):
                sign = (-1) ** sum(x < 0 for x in q[:j] + q[j + 1 :])
                r[j] = sign * min(sizes[:j] + sizes[j + 1 :]) * (-level <= q[j] < level)
                beliefs[bit] = q[j] + r[j]
                assert -top <= beliefs[bit] < top
                quiet &= (beliefs[bit] < 0) == (old[j] < 0)
            quiet &= sum(x < 0 for x in old) % 2 == 0
    passed = not any(sum(beliefs[bit] < 0 for bit in bits) % 2 for bits in checks)
    assert passed or not quiet, "a quiet iteration must leave a codeword"
    return [x < 0 for x in beliefs[: code.k]], passed, iteration


def scalar_bp(code, llrs, limit, layered):
    """The textbook tanh rule on LLRs, in double precision."""
    channel, checks = scalar_start(code, llrs, 1000.0)
    beliefs, sent = np.array(channel), [np.zeros(len(bits)) for bits in checks]
    for _ in range(limit):
        updated = beliefs if layered else beliefs.copy()
        for bits, r in zip(checks, sent, strict=True):
            t = np.tanh((beliefs[bits] - r) / 2)
            new = [2 * np.arctanh(np.delete(t, j).prod() * (1 - 1e-12)) for j in range(len(t))]
            updated[bits] += new - r
            r[:] = new
        beliefs = updated
    return beliefs[: code.k]


@pytest.mark.parametrize("fmt", FORMATS[:3])
@pytest.mark.parametrize("code", SMALL)
def test_fixed_follows_its_scalar_definition(code, fmt, rng):
    llrs = fmt.quantise(noisy(code, rng, 10)[1])
    result = decode_fixed(code, llrs, fmt=fmt, iterations=6)
    assert 0 < result.passed.sum() < 10
    for frame, values in enumerate(llrs):
        assert same([field[frame] for field in result], scalar_fixed(code, values, fmt, 6))


@pytest.mark.parametrize("layered", [False, True])
@pytest.mark.parametrize("code", SMALL)
def test_bp_on_ratios_is_the_tanh_rule(code, layered, rng):
    llrs = noisy(code, rng, 12)[1][3:]
    result = decode_bp(code, llrs, iterations=4, layered=layered)
    for frame, values in enumerate(llrs):
        beliefs = scalar_bp(code, values, result.iterations[frame], layered)
        clear = np.abs(beliefs) > 1e-3
        assert clear.mean() > 0.8
        assert (result.bits[frame] == (beliefs < 0))[clear].all()


@pytest.mark.parametrize("fmt", FORMATS)
@pytest.mark.parametrize("code", CODES)
def test_compiled_fixed_equals_numpy(code, fmt, rng):
    llrs = fmt.quantise(noisy(code, rng, 70)[1])
    llrs[-4:] = [[0], [127], [-128], [1]]
    llrs[-1] = rng.choice([-128, 127], code.span)
    for options in [{}, {"iterations": 0}, {"iterations": 1}, {"iterations": 3, "verify": False}]:
        assert same(*(f(code, llrs, fmt=fmt, **options) for f in (decode_fixed, fast.decode_fixed)))


@pytest.mark.parametrize("layered", [False, True])
@pytest.mark.parametrize("code", CODES)
def test_compiled_bp_equals_numpy(code, layered, rng):
    llrs = noisy(code, rng, 37)[1]
    llrs[-1], llrs[-2] = 0, rng.choice([-np.inf, np.inf], code.span)
    for iterations in (0, 12):
        options = {"layered": layered, "iterations": iterations}
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            expected = decode_bp(code, llrs, **options)
        assert same(fast.decode_bp(code, llrs, **options), expected)


@pytest.mark.parametrize("layers", [4, 7, 46])
def test_any_number_of_layers(layers, rng):
    code = LdpcCode(420, 600)
    info, llrs = noisy(code, rng, 8)
    steps = DEFAULT_FORMAT.quantise(llrs)
    result = decode_fixed(code, steps, layers=layers)
    assert (result.bits[0] == info[0]).all()
    assert same(fast.decode_fixed(code, steps, layers=layers), result)
    assert same(fast.decode_bp(code, llrs, layers=layers), decode_bp(code, llrs, layers=layers))


def test_verify_passes_a_codeword_found_in_the_last_iteration(rng):
    code = LdpcCode(420, 600)
    info, llrs = noisy(code, rng, 40)
    steps = DEFAULT_FORMAT.quantise(llrs[:8])
    limit = int(decode_fixed(code, steps).iterations[0]) - 1
    checked, unchecked = (decode_fixed(code, steps, iterations=limit, verify=v) for v in (1, 0))
    assert (checked.bits[0] == info[0]).all()
    assert checked.passed[0]
    assert not unchecked.passed[0]


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize("kind", DECODERS)
def test_infinite_llrs_empty_batches_and_bad_input(kind, compiled, rng):
    code, decoder = LdpcCode(210, 600), Decoder(kind=kind, compiled=compiled)
    info = rng.integers(0, 2, (3, code.k))
    assert (decoder.decode(code, np.where(encode(code, info), -np.inf, np.inf)).bits == info).all()
    assert decoder.decode(code, np.zeros((0, 600))).bits.shape == (0, 210)
    for llrs in (np.full((1, 600), np.nan), np.zeros((1, 599)), np.zeros(600)):
        with pytest.raises(InputError, match="LLRs"):
            decoder.decode(code, llrs)


def test_the_default_format():
    assert DEFAULT_FORMAT.magnitudes[:18] == (0, 1, *range(1, 16), 15)
    values = [0.3, -0.31, 4, 1e308, -np.inf]
    assert DEFAULT_FORMAT.quantise(values).tolist() == [0, -1, 6, 15, -15]


@pytest.mark.parametrize(
    "options",
    [{"posterior_bits": 5}, {"llr_bits": 9}, {"llr_scale": math.nan}, {"scale": 0}, {"offset": -1}],
)
def test_bad_formats(options):
    with pytest.raises(InputError, match=next(iter(options))):
        FixedFormat(**options)


@pytest.mark.parametrize("options", [{"layers": 3}, {"layers": 47}, {"iterations": -1}])
def test_bad_limits(options):
    with pytest.raises(InputError, match="whole number"):
        decode_fixed(LdpcCode(420, 600), np.zeros((1, 600), int), **options)

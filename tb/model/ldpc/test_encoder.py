"""Encoder and rate matching, against outside vectors and the standard's own loops."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from model.ldpc import graph
from model.ldpc.code import MODULATION_ORDERS, LdpcCode
from model.ldpc.encoder import codeword, encode
from model.ldpc.ratematch import buffer_positions, recover

VECTORS = Path(__file__).parents[4] / "shared" / "data" / "ldpc-vectors.jsonl"
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=100)


@st.composite
def codes(draw, largest=graph.MAX_Z):
    bg = draw(st.sampled_from([1, 2]))
    z = draw(st.sampled_from([z for z in graph.LIFTING_SIZES if z <= largest]))
    full = {1: 66, 2: 50}[bg] * z
    k = draw(st.integers(1, graph.INFO_COLUMNS[bg] * z))
    qm = draw(st.sampled_from(MODULATION_ORDERS))
    ncb = draw(st.just(full) | st.integers(1, full))
    assume(k > 2 * z or ncb > (graph.INFO_COLUMNS[bg] - 2) * z)
    n = qm * draw(st.integers(1, 3 * full // qm))
    return LdpcCode(k, n, bg=bg, z=z, qm=qm, rv=draw(st.integers(0, 3)), ncb=ncb)


def checks_hold(code, word):
    """H times the word, from the table's shifts alone."""
    columns = word.reshape(-1, code.z).astype(int)
    chosen = graph.set_index(code.z)
    return not any(
        (sum(np.roll(columns[column], -shifts[chosen]) for column, shifts in layer) % 2).any()
        for layer in graph.shift_table(code.bg)
    )


def as_the_standard_writes_it(code, word):
    """TS 38.212 5.4.2.1 and 5.4.2.2, a bit at a time, with None for a filler bit."""
    filler = range(code.k, graph.INFO_COLUMNS[code.bg] * code.z)
    d = [None if i in filler else value for i, value in enumerate(word)][2 * code.z :]
    numerator = {1: (0, 17, 33, 56), 2: (0, 13, 25, 43)}[code.bg][code.rv]
    k0 = numerator * code.ncb // len(d) * code.z
    e, j = [], 0
    while len(e) < code.n:
        if d[(k0 + j) % code.ncb] is not None:
            e.append(d[(k0 + j) % code.ncb])
        j += 1
    return [e[i * code.n // code.qm + j] for j in range(code.n // code.qm) for i in range(code.qm)]


@pytest.mark.skipif(not VECTORS.exists(), reason="Sionna's vectors are not beside the checkout")
def test_every_outside_vector():
    vectors = [json.loads(line) for line in VECTORS.read_text().splitlines()]
    assert len(vectors) == 156
    for vector in vectors:
        code = LdpcCode(vector["k"], vector["n"], qm=vector["qm"], rv=vector["rv"])
        assert (code.bg, code.z) == (vector["bg"], vector["z"])
        sent = encode(code, [list(map(int, vector["info"]))])[0]
        assert "".join(map(str, sent)) == vector["coded"], code


@pytest.mark.parametrize("bg", [1, 2])
def test_zero_syndrome_at_every_lifting_size(bg, rng):
    for z in graph.LIFTING_SIZES:
        code = LdpcCode(graph.INFO_COLUMNS[bg] * z, 30 * z, bg=bg, z=z)
        assert checks_hold(code, codeword(code, rng.integers(0, 2, (1, code.k)))[0]), z


@seeded
@given(codes(), st.integers(0, 2**32))
def test_zero_syndrome_for_any_code(code, seed):
    info = np.random.default_rng(seed).integers(0, 2, (1, code.k))
    word = codeword(code, info)[0]
    assert checks_hold(code, word)
    assert (word[: code.k] == info[0]).all()
    assert not word[code.k : code.k + code.filler].any()


@seeded
@given(codes(largest=20), st.integers(0, 2**32))
def test_rate_matching_follows_the_standards_loop(code, seed):
    info = np.random.default_rng(seed).integers(0, 2, (1, code.k))
    expected = as_the_standard_writes_it(code, codeword(code, info)[0].tolist())
    assert encode(code, info)[0].tolist() == expected


@seeded
@given(codes(largest=20), st.integers(0, 2**32))
def test_recovery_adds_each_llr_to_the_bit_that_was_sent(code, seed):
    llrs = np.random.default_rng(seed).integers(-128, 128, (1, code.n), dtype=np.int8)
    size = (code.info_columns + graph.LAYERS[code.bg]) * code.z
    expected = np.zeros(size, int)
    np.add.at(expected, as_the_standard_writes_it(code, range(size)), llrs[0])
    found = np.zeros(size, int)
    found[buffer_positions(code, code.span)] = recover(code, llrs)[0]
    assert (found == expected).all()


def test_opposite_infinities_of_a_repeated_bit_cancel():
    code = LdpcCode(10, 2 * LdpcCode(10, 40).buffer_bits)
    assert not recover(code, [np.repeat([np.inf, -np.inf], code.n // 2)]).any()


def test_an_empty_batch():
    assert encode(LdpcCode(100, 200, qm=4), np.zeros((0, 100))).shape == (0, 200)

"""Graphs, selection rules, and the sizes that have broken other 5G libraries."""

import numpy as np
import pytest

from model.errors import InputError
from model.ldpc import graph
from model.ldpc.code import LdpcCode
from model.ldpc.decoder import Decoder
from model.ldpc.encoder import codeword, encode, syndrome
from model.ldpc.ratematch import recover


def survives_a_clean_channel(code, rng):
    info = rng.integers(0, 2, (2, code.k))
    assert not syndrome(code, codeword(code, info)).any()
    llrs = recover(code, 8.0 - 16.0 * encode(code, info))
    results = [Decoder(kind=kind, compiled=False).decode(code, llrs) for kind in ("fixed", "bp")]
    return all((result.bits == info).all() and result.passed.all() for result in results)


def test_the_graphs_have_the_standards_shape():
    assert len(graph.LIFTING_SIZES) == 51
    assert graph.LIFTING_SIZES[:3] + graph.LIFTING_SIZES[-3:] == (2, 3, 4, 320, 352, 384)
    assert [sum(map(len, graph.layer_edges(bg, 384))) for bg in (1, 2)] == [316, 197]
    assert graph.layer_edges(1, 384)[0][:3] == ((0, 307), (1, 19), (2, 50))


@pytest.mark.parametrize(
    ("k", "bg", "z"),
    [
        (192, 2, 32),
        (193, 2, 26),
        (292, 2, 40),
        (293, 2, 40),
        (560, 2, 72),
        (561, 2, 64),
        (576, 2, 64),
        (640, 2, 72),
        (641, 2, 72),
        (3824, 2, 384),
        (3825, 1, 176),
        (3840, 1, 176),
        (3841, 1, 176),
        (8448, 1, 384),
    ],
)
def test_sizes_at_the_edges_of_the_rules(k, bg, z, rng):
    code = LdpcCode(k, 2 * k)
    assert (code.bg, code.z) == (bg, z)
    assert survives_a_clean_channel(code, rng)


@pytest.mark.parametrize(
    ("k", "n", "bg"),
    [
        (292, 320, 2),
        (293, 320, 1),
        (670, 1000, 2),
        (671, 1000, 1),
        (3840, 15360, 2),
        (3840, 15359, 1),
    ],
)
def test_the_rate_picks_the_base_graph(k, n, bg):
    assert LdpcCode(k, n).bg == bg


def test_k_576_keeps_ten_information_columns(rng):
    code = LdpcCode(576, 1152)
    assert (code.info_columns, code.filler) == (10, 64)
    assert codeword(code, rng.integers(0, 2, (1, 576))).shape == (1, 52 * 64)


def test_n_above_the_buffer_wraps_around(rng):
    code = LdpcCode(100, 2000)
    sent = encode(code, rng.integers(0, 2, (1, 100)))[0]
    assert code.buffer_bits == 50 * 18 - 80
    assert (sent[820:] == sent[:-820]).all()
    assert survives_a_clean_channel(code, rng)


def test_n_short_of_the_filler_sends_information_bits_only(rng):
    code = LdpcCode(500, 300)
    info = rng.integers(0, 2, (1, 500))
    assert (encode(code, info) == info[:, 48:348]).all()
    assert code.layers == 4
    assert not Decoder(kind="bp").decode(code, 8.0 - 16.0 * encode(code, info)).passed.any()


@pytest.mark.parametrize(("z", "layers"), [(8, 8), (16, 8), (32, 4), (64, 5), (128, 6)])
def test_check_counts_that_fill_whole_words(z, layers, rng):
    code = LdpcCode(22 * z, (20 + layers) * z, bg=1, z=z)
    assert code.layers == layers
    assert LdpcCode(22 * z, code.n + 1, bg=1, z=z).layers == layers + 1
    assert survives_a_clean_channel(code, rng)


@pytest.mark.parametrize("k", [1, 3, 4, 5])
def test_filler_may_reach_into_the_punctured_columns(k, rng):
    assert survives_a_clean_channel(LdpcCode(k, 60), rng)


@pytest.mark.parametrize(
    ("k", "n", "options", "message"),
    [
        (8449, 12000, {}, "segmentation: TS 38.212 5.2.2"),
        (3841, 16000, {}, "base graph 2 to 3840"),
        (3841, 6000, {"bg": 2}, "base graph 2 to 3840"),
        (100, 202, {"qm": 4}, "no multiple of Qm = 4.*5.4.2.2"),
        (100, 300, {"qm": 3}, "Qm must be"),
        (100, 200, {"z": 17}, "Table 5.3.2-1"),
        (100, 200, {"z": 9}, "holds 90 bits"),
        (100, 200, {"bg": 3}, "base graph 3"),
        (100, 200, {"rv": 4}, "redundancy version"),
        (100, 200, {"ncb": 901}, "Ncb"),
        (100, 200, {"ncb": 0}, "Ncb"),
        (3, 20, {"ncb": 5}, "only filler"),
        (0, 200, {}, "K must"),
        (1.5, 200, {}, "K must"),
        (100, 10**12, {}, "N must"),
    ],
)
def test_refusals_name_the_rule(k, n, options, message):
    with pytest.raises(InputError, match=message):
        LdpcCode(k, n, **options)


@pytest.mark.parametrize("info", [np.zeros(100), np.zeros((1, 99)), np.full((1, 100), 2)])
def test_the_encoder_refuses_what_is_no_batch_of_bits(info):
    with pytest.raises(InputError, match="information bits"):
        encode(LdpcCode(100, 200), info)

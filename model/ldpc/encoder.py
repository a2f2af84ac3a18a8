"""Systematic encoding (TS 38.212 5.3.2) and the parity checks."""

from collections import Counter
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from model.ldpc import graph
from model.ldpc.arrays import Bits, as_bits
from model.ldpc.code import LdpcCode, whole_number
from model.ldpc.ratematch import rate_match


def encode(code: LdpcCode, info: ArrayLike) -> Bits:
    """Information bits (frames, k) to sent bits (frames, n), rate-matched and interleaved."""
    return rate_match(code, codeword(code, info, layers=code.layers))


def codeword(code: LdpcCode, info: ArrayLike, *, layers: int | None = None) -> Bits:
    """Information, filler zeros and the parity of ``layers`` layers (by default all)."""
    bits = as_bits(info, "information bits", code.k)
    most = graph.LAYERS[code.bg]
    layers = most if layers is None else whole_number("layers", layers, graph.CORE_LAYERS, most)
    edges = graph.layer_edges(code.bg, code.z)
    first = code.info_columns
    word = np.zeros(((first + layers) * code.z, len(bits)), np.uint8)
    word[: code.k] = bits.T
    columns = word.reshape(first + layers, code.z, len(bits))

    # In the sum of the core layers all parity cancels, but for one rotation of its first column.
    core = [edge for layer in edges[: graph.CORE_LAYERS] for edge in layer]
    total = _checks(columns, (edge for edge in core if edge[0] < first))
    columns[first] = np.roll(total, core_shift(code.bg, code.z), axis=0)
    # Every other layer but the last core one then ends in one unknown, unrotated column.
    for index, layer in enumerate(edges[:layers]):
        if index != graph.CORE_LAYERS - 1:
            columns[layer[-1][0]] = _checks(columns, layer[:-1])
    return word.T


def core_shift(bg: int, z: int) -> int:
    """The one shift of the first parity column that survives in the sum of the core layers."""
    core = graph.layer_edges(bg, z)[: graph.CORE_LAYERS]
    first = graph.INFO_COLUMNS[bg]
    counts = Counter(shift for layer in core for column, shift in layer if column == first)
    (shift,) = (shift for shift, count in counts.items() if count % 2)
    return shift


def syndrome(code: LdpcCode, words: ArrayLike) -> Bits:
    """The checks (frames, layers * z) of words laid out as :func:`codeword` gives them."""
    counts = range(graph.CORE_LAYERS, graph.LAYERS[code.bg] + 1)
    bits = as_bits(words, "codewords", *((code.info_columns + count) * code.z for count in counts))
    columns = bits.T.reshape(bits.shape[1] // code.z, code.z, len(bits))
    layers = graph.layer_edges(code.bg, code.z)[: len(columns) - code.info_columns]
    return np.concatenate([_checks(columns, layer) for layer in layers]).T


def _checks(columns: Bits, edges: Iterable[graph.Edge]) -> Bits:
    total = np.zeros(columns.shape[1:], np.uint8)
    z = len(total)
    for column, shift in edges:
        total[: z - shift] ^= columns[column, shift:]
        total[z - shift :] ^= columns[column, :shift]
    return total

"""Compiled inner loops of `batch` and `energy`. The uniform code is the last of each table."""

from __future__ import annotations

import numpy as np
from numba import njit
from numpy.typing import NDArray

from model.pcdm.codebook import Family

Ints = NDArray[np.int32]
Bytes = NDArray[np.uint8]
Floats = NDArray[np.float64]


@njit(cache=True, inline="always")
def _steer(index: int, k: int, n: int, first_rate: int, top: int) -> int:
    excess = 2 * (10 * k - (first_rate + index) * n)
    return min(max(index + int(excess > n) - int(excess < -n), 0), top)


@njit(cache=True, inline="always")
def _table(index: int, k: int, n: int, q: int, limits: Ints) -> int:
    safe = q * n - k >= limits[index, 0] and n >= limits[index, 1]
    return index if safe else len(limits)


@njit(cache=True)
def encode(
    bits: Bytes,
    amplitudes: Bytes,
    shape: tuple[int, int, int],
    limits: Ints,
    tree: Ints,
    lengths: Ints,
    words: Bytes,
) -> None:
    """Fill `amplitudes`, which starts as all ones. `shape` is (q, first rate, start code)."""
    q, first_rate, start = shape
    kd, nd = bits.shape[1], amplitudes.shape[1]
    for frame in range(len(bits)):
        k, n, index = kd, nd, start
        while k > 0:
            node = _table(index, k, n, q, limits)
            while node >= 0:
                node = tree[node, bits[frame, kd - k] if k > 0 else 0]
                k -= 1
            row = ~node
            for i in range(lengths[row, 1]):
                amplitudes[frame, nd - n + i] = words[row, i]
            n -= lengths[row, 1]
            index = _steer(index, k, n, first_rate, len(limits) - 1)


@njit(cache=True)
def decode(
    amplitudes: Bytes,
    bits: Bytes,
    invalid: NDArray[np.bool_],
    shape: tuple[int, int, int],
    limits: Ints,
    tree: Ints,
    lengths: Ints,
    words: Bytes,
    first_rows: Ints,
) -> None:
    """Fill `bits` and `invalid`. A branch to node 0, which is a root, matches no row."""
    q, first_rate, start = shape
    kd, nd = bits.shape[1], amplitudes.shape[1]
    for frame in range(len(bits)):
        k, n, index, bad = kd, nd, start, False
        while k > 0:
            table = _table(index, k, n, q, limits)
            node, position = table, nd - n
            while node >= 0:
                node = tree[node, amplitudes[frame, position] >> 1]
                position += 1
                if node == 0:
                    node, bad = ~first_rows[table], True
            row = ~node
            for i in range(lengths[row, 0]):
                if i < k:
                    bits[frame, kd - k + i] = words[row, i]
                elif words[row, i]:
                    bad = True
            k -= lengths[row, 0]
            n -= lengths[row, 1]
            index = _steer(index, k, n, first_rate, len(limits) - 1)
        for position in range(nd - n, nd):
            bad |= amplitudes[frame, position] != 1
        invalid[frame] = bad


@njit(cache=True)
def expected_visits(
    kd: int,
    nd: int,
    shape: tuple[int, int, int],
    limits: Ints,
    moves: Ints,
    chances: Floats,
    floor: float,
) -> Floats:
    """Mean steps a frame by [table, bits left], the last column standing for "or more".

    Probability flows over the states (n, code, k) from n = nd down. `moves[table, left, j]` is
    a (bits, amplitudes) step of probability `chances[table, left, j]`; a zero ends the list.
    States less likely than `floor` are dropped.
    """
    q, first_rate, start = shape
    codes, most = len(limits), moves.shape[1] - 1
    depth = 1 + moves[:, :, :, 1].max()
    mass = np.zeros((depth, codes, kd + 1))
    low = np.full((depth, codes), kd + 1)
    high = np.zeros((depth, codes), np.int64)
    visits = np.zeros((codes + 1, most + 1))
    mass[0, start, kd], low[0, start], high[0, start] = 1.0, kd, kd
    for n in range(nd, 0, -1):
        now = (nd - n) % depth
        for came in range(codes):
            for k in range(low[now, came], high[now, came] + 1):
                p = mass[now, came, k]
                mass[now, came, k] = 0.0
                if p <= floor:
                    continue
                # Steering on arrival is steering after the step; at the start it does nothing.
                index = _steer(came, k, n, first_rate, codes - 1)
                table, left = _table(index, k, n, q, limits), min(k, most)
                visits[table, left] += p
                for j in range(moves.shape[2]):
                    chance = chances[table, left, j]
                    if chance == 0.0:
                        break
                    rest = k - moves[table, left, j, 0]
                    if rest > 0:
                        then = now + moves[table, left, j, 1]
                        then -= depth * (then >= depth)
                        mass[then, index, rest] += p * chance
                        low[then, index] = min(low[then, index], rest)
                        high[then, index] = max(high[then, index], rest)
            low[now, came], high[now, came] = kd + 1, 0
    return visits


def family_arguments(
    family: Family, kd: int, nd: int
) -> tuple[tuple[int, int, int], Ints]:
    """The `shape` and `limits` that every kernel takes."""
    limits = np.array(
        [(code.margin, code.longest_output) for code in family.codes], np.int32
    )
    return (family.q, family.first_rate, family.nearest(kd, nd)), limits

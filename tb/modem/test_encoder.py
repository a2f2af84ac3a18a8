"""The LDPC encoder."""

import numpy as np
import pytest

from hdl.catalog import build
from hdl.ldpc.encoder.catalog import exchange
from hdl.ldpc.encoder.core import cycles
from model.ldpc.code import LdpcCode
from model.ldpc.graph import INFO_COLUMNS, LAYERS
from model.modes import modes
from tb.kit.bench import run_bench
from tb.modem.abuse import check, refusals, wrong_lengths

pytestmark = pytest.mark.sim
FULL = "ldpc_encoder_full"


def random_frame(code, rng):
    return exchange(code, rng.integers(0, 2, code.k), int(rng.integers(256)))


def longest(bg, z, layers):
    return LdpcCode(INFO_COLUMNS[bg] * z, (INFO_COLUMNS[bg] - 2 + layers) * z, bg=bg, z=z)


def test_the_codes_of_both_schemes_under_cocotb(rng):
    exchanges = [random_frame(code, rng) for code in dict.fromkeys(mode.code for mode in modes())]
    run_bench(FULL, "tb.modem.bench_exchange", args=(*zip(*exchanges, strict=True), None))


def test_every_size_with_every_layer_and_a_short_code_after_it(rng):
    exchanges = []
    for bg, z in build(FULL).component.config.sizes:
        code = longest(bg, z, LAYERS[bg])
        short = LdpcCode(1 + z // 2, 5 * z, bg=bg, z=z)
        exchanges += [random_frame(code, rng), exchange(code, np.ones(code.k, int))]
        exchanges += [random_frame(short, rng), exchange(short, np.zeros(short.k, int))]
    check(FULL, exchanges, stalls=0.2)


def test_every_length_of_a_small_code(rng):
    check(FULL, [random_frame(LdpcCode(40, n, bg=2, z=5), rng) for n in range(1, 241)])


@pytest.mark.parametrize("width", [16, 128])
def test_other_widths_and_fewer_layers(width, rng):
    design = build(FULL, sizes="1x36,1x288,2x15", max_layers=7, bits_per_beat=width)
    code = longest(1, 36, 7)
    refused = refusals(random_frame(code, rng), [{"n": code.n + 1}, {"bg": 2}, {"z": 72}])
    check(design, [*design.examples(rng, 60), *refused], gaps=0.2, stalls=0.2)


def test_bad_headers_and_lengths(rng):
    code = LdpcCode(200, 400, bg=2, z=26)
    changes = [{"bg": 0}, {"bg": 3}, {"z": 0}, {"z": 27}, {"k": 0}, {"k": 261}, {"n": 0}]
    check(FULL, refusals(random_frame(code, rng), [*changes, {"n": 148 + 42 * 26 + 1}]))
    bits = rng.integers(0, 2, code.k)
    check(FULL, wrong_lengths(build(FULL), bits, lambda items: exchange(code, items)), gaps=0.3)


def test_cycle_formula(rng):
    config = build(FULL).component.config
    for mode in modes("ldpc")[::7]:
        run = check(FULL, [random_frame(mode.code, rng) for _ in range(6)])
        assert run.cycles_per_frame(2) == cycles(config, mode.code)

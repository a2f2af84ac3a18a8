"""Frames for the PCDM cores, each with the model's answer."""

import zlib
from dataclasses import replace

import numpy as np

from hdl.export.frames import Frame
from hdl.pcdm.catalog import random_size, served_modes
from hdl.pcdm.frames import exchanges, sources_of
from model.pcdm import FRAMINGS, PcdmConfig


def source_length(core, config):
    return config.q * config.nd if core.plan.decoding else config.kd


def answered(core, config, sources):
    """Input frames of these very bits."""
    rows = np.atleast_2d(np.asarray(sources, np.uint8))
    tag = zlib.crc32(rows.tobytes()) % (1 << core.config.tag_bits)
    return exchanges(config, rows, decoding=core.plan.decoding, tag=tag)


def carrying(core, config, bits):
    """Input frames that stand for these user bits."""
    rows = np.atleast_2d(np.asarray(bits, np.uint8))
    return answered(core, config, sources_of(config, rows, decoding=core.plan.decoding))


def random_frames(core, config, rng, count=1):
    return carrying(core, config, rng.integers(0, 2, (count, config.kd)))


def shuffled(pairs, rng):
    return [pairs[index] for index in rng.permutation(len(pairs))]


def mode_configs(core):
    """Every mode of the build under both framings."""
    book = core.config.codebook
    return [mode.pcdm(each, book) for mode in served_modes(core.config) for each in FRAMINGS]


def sized(core, qam, kd, nd, framing="steered"):
    return PcdmConfig(qam=qam, kd=kd, nd=nd, framing=framing, codebook=core.config.codebook)


def every_mode(core, rng):
    """A random frame of each, so that the mode changes with every frame."""
    pairs = [pair for config in mode_configs(core) for pair in random_frames(core, config, rng)]
    return shuffled(pairs, rng)


def constant_frames(core, rng):
    """All zeros and all ones in every mode: as user bits, and for a decoder also as indices."""
    pairs = []
    for config in mode_configs(core):
        for bit in (0, 1):
            pairs += carrying(core, config, np.full(config.kd, bit))
            if core.plan.decoding:
                pairs += answered(core, config, np.full(config.q * config.nd, bit))
    return shuffled(pairs, rng)


def any_sizes(core, rng, count, longest):
    """Random sizes, with bits of a random bias. A decoder also gets indices of such a bias."""
    pairs = []
    for _ in range(count):
        config = random_size(core.config, rng, longest)
        bias = rng.choice([0.05, 0.5, 0.5, 0.95])
        if rng.random() < 1 / 4:
            pairs += answered(core, config, rng.random(source_length(core, config)) < bias)
        else:
            pairs += carrying(core, config, rng.random(config.kd) < bias)
    return pairs


def _flagged(answer):
    return Frame(answer.items, {**answer.fields, "bad_length": 1})


def misframed(core, rng):
    """Every misplacement of `last` and `first`, each followed by a sound frame."""
    width, slot_beats = core.plan.source.width, 1 << core.plan.source.beat_bits
    configs = [each for each in mode_configs(core) if source_length(core, each) > width]
    frames, answers = [], []

    def add(frame, answer=None):
        frames.append(frame)
        answers.extend([answer] if answer else [])

    for index in rng.permutation(len(configs))[:12]:
        config = configs[index]
        [(frame, answer)] = random_frames(core, config, rng)
        kept = width * rng.integers(1, -(-len(frame.items) // width))
        zeroed = np.where(np.arange(len(frame.items)) < kept, frame.items, 0)
        [(whole, cut_answer)] = answered(core, config, zeroed)
        cut = Frame(zeroed[:kept], whole.fields)
        surplus = np.ones(width * rng.choice([1, 2, 2 * slot_beats + 1]), np.uint8)
        for case in (
            [(cut, _flagged(cut_answer))],
            [(replace(cut, last=False), _flagged(cut_answer))],
            [(replace(frame, last=False), _flagged(answer))],
            [(replace(frame, items=np.concatenate([frame.items, surplus])), _flagged(answer))],
            [(cut, _flagged(cut_answer)), (Frame(surplus, first=False, junk=True), None)],
            [(replace(frame, junk=True), answer), (Frame(surplus, first=False), None)],
        ):
            for pair in case + any_sizes(core, rng, 1, rng.choice([8, 300])):
                add(*pair)
    return frames, answers


def refused(core, rng):
    """Every kind of header that the build cannot serve, each followed by a sound frame."""
    most = core.config.max_index_bits
    largest = (1 << most.bit_length()) - 1
    served = [family.q for family in core.plan.families]
    headers = [(q, 10, 20) for q in range(4) if q not in served]
    for q in served:
        headers += [(q, 0, 20), (q, 1, 0), (q, 0, 0), (q, 20 * q + 1, 20), (q, largest, 1)]
        headers += [(q, 50, most // q + 1), (q, largest, largest)]
    pairs = []
    for tag, (q, kd, nd) in enumerate(headers):
        bits = rng.integers(0, 2, core.plan.source.width * rng.integers(1, 5))
        header = {"q": q, "kd": kd, "nd": nd, "steered": tag % 2, "tag": tag}
        status = {name: 0 for name in core.plan.status} | {"bad_config": 1, "q": q, "tag": tag}
        pairs += [(Frame(bits, header, last=tag % 3 > 0), Frame([0], status))]
        pairs += any_sizes(core, rng, 1, 300)
    return pairs

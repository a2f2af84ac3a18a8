"""`python -m tb check`: random frames through a core, against the model. Many make a soak."""

import argparse

import numpy as np
from tqdm import tqdm

from hdl import catalog
from model.cli import Subparsers, add_verb
from model.errors import InputError
from tb.kit.player import play

_BATCH = 2000
_THROTTLES = ((0.1, 0.1), (0.0, 0.0), (0.0, 0.5), (0.5, 0.0))  # gaps and stalls, batch by batch


def check(build: catalog.Build, frames: int, seed: int) -> int:
    """Compare `frames` frames in random modes, a batch at a time. Returns the cycles simulated."""
    cycles = 0
    with tqdm(
        total=frames, desc=build.spec, unit="frame", disable=frames <= _BATCH, mininterval=5
    ) as bar:
        for batch, start in enumerate(range(0, frames, _BATCH)):
            count = min(_BATCH, frames - start)
            pairs = build.examples(np.random.default_rng([seed, batch]), count)
            sent, answers = zip(*pairs, strict=True)
            gaps, stalls = _THROTTLES[batch % len(_THROTTLES)]
            run = play(build, sent, expect=answers, gaps=gaps, stalls=stalls, seed=seed + batch)
            cycles += run.frames[-1].last_cycle
            bar.update(count)
    return cycles


def _run(args: argparse.Namespace) -> int:
    if args.frames < 1 or not 0 <= args.seed < 1 << 32:
        raise InputError("--frames must be positive, and --seed from 0 to 2^32 - 1")
    for build in [catalog.build(spec) for spec in args.cores]:
        try:
            cycles = check(build, args.frames, args.seed)
        except AssertionError as error:
            print(f"{build.spec}: FAILED with --seed {args.seed}: {error}")
            return 1
        print(f"{build.spec}: {args.frames} frames equal the model's, in {cycles} cycles")
    return 0


def add_verbs(subparsers: Subparsers) -> None:
    parser = add_verb(subparsers, "check", _run, "random frames through cores, against the model")
    parser.add_argument("cores", nargs="+", metavar="CORE", help="a name, or name:parameter=value")
    parser.add_argument("--frames", type=int, default=200, help="frames for each core")
    parser.add_argument("--seed", type=int, default=1)

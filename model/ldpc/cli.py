"""The verbs ldpc-encode and ldpc-decode. `python -m tb` runs the same jobs through the RTL."""

import argparse
from collections.abc import Callable, Iterator

import numpy as np

from model import files
from model.cli import Subparsers, add_frame_arguments, add_verb, note
from model.ldpc.arrays import Bits
from model.ldpc.code import LdpcCode
from model.ldpc.decoder import DECODERS, Decoder
from model.ldpc.encoder import encode
from model.ldpc.ratematch import recover
from model.ldpc.schedule import DEFAULT_ITERATIONS, Decoded


def add_verbs(subparsers: Subparsers) -> None:
    """Add ldpc-encode and ldpc-decode."""
    add_code_arguments(
        add_verb(subparsers, "ldpc-encode", encode_file, "information bits to rate-matched bits")
    )
    parser = add_verb(subparsers, "ldpc-decode", _decode, "received LLRs to information bits")
    add_code_arguments(parser)
    add_decoder_arguments(parser)


def add_code_arguments(parser: argparse.ArgumentParser) -> None:
    """The options that `code_from` reads, the input file and the output."""
    add = parser.add_argument
    add("--k", type=int, required=True, help="information bits a frame")
    add("--n", type=int, required=True, help="sent bits a frame")
    add("--qm", type=int, default=1, metavar="Q", help="bits a QAM symbol: turns interleaving on")
    add("--rv", type=int, default=0, metavar="R", help="redundancy version, 0 to 3 (default: 0)")
    add("--bg", type=int, metavar="B", help="base graph (default: by the standard's rules)")
    add("--z", type=int, help="lifting size (default: by the standard's rules)")
    add("--ncb", type=int, metavar="N", help="length of a limited circular buffer")
    add_frame_arguments(parser)


def add_decoder_arguments(parser: argparse.ArgumentParser) -> None:
    """`args.decoder` and `args.iterations`."""
    parser.add_argument(
        "--decoder",
        choices=DECODERS,
        default="fixed",
        help="the hardware's (default), flooding belief propagation, or layered",
    )
    parser.add_argument(
        "--iterations",
        type=int,
        default=DEFAULT_ITERATIONS,
        metavar="I",
        help="iteration limit (default: %(default)s)",
    )


def code_from(args: argparse.Namespace) -> LdpcCode:
    """The code that the options name."""
    return LdpcCode(args.k, args.n, bg=args.bg, z=args.z, qm=args.qm, rv=args.rv, ncb=args.ncb)


def encode_file(
    args: argparse.Namespace, encoder: Callable[[LdpcCode, Bits], Bits] = encode
) -> None:
    """Stream the user's bits through `encoder`."""
    code = code_from(args)
    batches = files.read_bits(args.file, code.k, batch=_batch_size(code))
    if not files.write_bits(args.out, (encoder(code, bits) for bits in batches)):
        note("warning: the input holds no frames")


def decode_file(
    args: argparse.Namespace, decoder: Callable[[LdpcCode, np.ndarray], Decoded]
) -> None:
    """Stream the user's LLRs through `decoder`, and warn of each frame that fails.

    `decoder` gets natural LLRs (frames, `code.span`) in buffer order.
    """
    code = code_from(args)

    def batches() -> Iterator[Bits]:
        done = 0
        for llrs in files.read_llrs(args.file, code.n, batch=_batch_size(code)):
            bits, passed, _ = decoder(code, recover(code, llrs))
            for frame in done + 1 + np.flatnonzero(~passed):
                note(f"warning: frame {frame} did not decode: its parity checks fail")
            done += len(bits)
            yield bits

    if not files.write_bits(args.out, batches()):
        note("warning: the input holds no frames")


def _decode(args: argparse.Namespace) -> None:
    # Reading text costs about as much as numpy's decoding, so a compiled decoder would not pay.
    decoder = Decoder(kind=args.decoder, iterations=args.iterations, compiled=False)
    decode_file(args, decoder.decode)


def _batch_size(code: LdpcCode) -> int:
    """Memory goes by the whole codeword, which may be far longer than a line of the file."""
    longest = max(code.n, (code.info_columns + code.layers) * code.z)
    return max((1 << 18) // longest, 1)

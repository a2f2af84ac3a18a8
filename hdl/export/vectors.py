"""Test vectors for the plain Verilog bench: a beat a line, `{tlast, tuser, tdata}` in hex."""

from collections.abc import Iterator, Sequence

import numpy as np

from hdl.export.frames import Beats, Frame, StreamFormat


def beat_bits(form: StreamFormat) -> int:
    return 8 * form.data_bytes + form.user_bits + 1


def vector_files(
    source: StreamFormat, sink: StreamFormat, examples: Sequence[tuple[Frame, Frame]]
) -> dict[str, str]:
    """stimulus.hex, expected.hex and mask.hex. Status counts only on a frame's last beat."""
    stimulus, expected, mask = [], [], []
    for sent, answer in examples:
        if answer.items is None:  # its length is open
            continue
        stimulus += _words(source, source.input_beats(sent))
        beats = sink.input_beats(Frame(answer.items))
        beats.user[-1] |= sink.pack_fields(answer.fields)
        expected += _words(sink, beats)
        count = len(beats.user)
        checked = Beats(np.full_like(beats.data, 0xFF), [1] * count, [True] * count)
        for field in sink.fields:
            if field.name in answer.fields:
                checked.user[-1] |= ((1 << field.width) - 1) << field.offset
        mask += _words(sink, checked)
    return {
        "stimulus.hex": _hex(source, stimulus),
        "expected.hex": _hex(sink, expected),
        "mask.hex": _hex(sink, mask),
    }


def _words(form: StreamFormat, beats: Beats) -> Iterator[int]:
    for row, user, last in zip(*beats, strict=True):
        sideband = last << form.user_bits | user
        yield sideband << 8 * form.data_bytes | int.from_bytes(row.tobytes(), "little")


def _hex(form: StreamFormat, words: Sequence[int]) -> str:
    digits = -(-beat_bits(form) // 4)
    return "".join(f"{word:0{digits}x}\n" for word in words)

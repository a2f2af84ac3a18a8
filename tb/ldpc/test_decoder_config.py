"""The decoder's builds and schedule, without a simulator."""

import pytest

from hdl.catalog import build
from hdl.ldpc.decoder import DecoderConfig, presets
from hdl.ldpc.decoder.schedule import circulants_per_pass
from model.errors import InputError
from model.ldpc.code import LdpcCode


def test_presets_have_the_papers_sizes():
    counts = {
        scheme: [len(presets.for_scheme(scheme, n).sizes) for n in (600, 1200, 4800, 0)]
        for scheme in ("pcdm", "ldpc")
    }
    assert counts == {"pcdm": [3, 3, 3, 9], "ldpc": [10, 7, 10, 27]}
    assert len(presets.whole_standard().sizes) == 102


def test_packing_leaves_few_rings():
    assert presets.for_scheme("pcdm").rings == (192, 176, 160)
    assert presets.for_scheme("ldpc").rings == (320, 288, 256, 240, 224, 208, 192, 176)
    assert presets.whole_standard().rings == (384, 352, 320, 288, 256, 240, 224, 208)


def test_a_pass_skips_columns_that_are_all_filler():
    assert circulants_per_pass(LdpcCode(8448, 25344, bg=1)) == 316
    assert circulants_per_pass(LdpcCode(3840, 19200, bg=2)) == 197
    assert circulants_per_pass(LdpcCode(420, 460, bg=1, z=20)) == 4 * 19 - 3


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"sizes": ()}, "at least one"),
        ({"sizes": ((3, 20),)}, "base graph 3"),
        ({"sizes": ((1, 21),)}, "Z = 21"),
        ({"max_layers": 3}, "max_layers"),
        ({"max_layers": (47, 4)}, "max_layers"),
        ({"llrs_per_beat": 12}, "power of two"),
        ({"bits_per_beat": 512}, "power of two"),
        ({"max_pack": 0}, "max_pack"),
        ({"slots": 13}, "slots"),
        ({"tag_bits": 0}, "tag_bits"),
    ],
)
def test_a_bad_build_is_refused_with_its_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        DecoderConfig(**{"sizes": ((1, 20),), **options})


@pytest.mark.parametrize("settings", ["sizes=20", "sizes=1x20;2x8", "n=700", "n=600,sizes=1x20"])
def test_bad_parameters_are_refused(settings):
    with pytest.raises(InputError):
        build(f"ldpc_decoder_pcdm:{settings}").component  # noqa: B018

"""The deinterleaver, PAS disassembly and soft demapper, LLR by LLR."""

import numpy as np
import pytest

from hdl.catalog import build
from hdl.modem.frames import demodulator_exchanges
from tb.modem.abuse import check

pytestmark = pytest.mark.sim


@pytest.mark.parametrize("scheme", ["pcdm", "ldpc"])
def test_every_sample_at_every_noise_code(scheme, rng):
    """At one symbol a beat, which no other bench has. The PCDM modes bring their priors."""
    design = build(f"{scheme}_demodulator", n=600, symbols_per_beat=1)
    config, exchanges = design.component.config, []
    limit = 1 << config.fmt.sample_bits - 1
    for qam in (16, 64, 256):
        modes = [mode for mode in config.modes if mode.qam == qam]
        for noise in range(64):
            mode = modes[noise % len(modes)]
            shape = (-(-limit // mode.symbols), 2 * mode.symbols)
            samples = np.resize(rng.permutation(2 * limit) - limit, shape)
            exchanges += demodulator_exchanges(config, mode, samples, rng, noise=noise)
    mixed = [exchanges[index] for index in rng.permutation(len(exchanges))]
    check(design, mixed, gaps=0.2, stalls=0.2)

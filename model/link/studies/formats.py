"""Tune the fixed-point decoder's scaling and offset for several widths, on both schemes at once.

Every candidate decodes the same noisy blocks as flooding BP did, a little below BP's threshold.
The slope of BP's curve turns the difference in error counts into a loss in dB.
"""

from dataclasses import asdict, replace
from statistics import NormalDist

from tqdm import tqdm

from model.ldpc.decoder import Decoder
from model.ldpc.fixed import FixedFormat
from model.link.simulate import Link
from model.link.store import Row
from model.link.threshold import find_threshold
from model.modem.frame import Modem
from model.modes import Mode, find_mode

#: The corners of both schemes. Short codes dominate: there a layered schedule gains least.
PROBE_MODES = tuple(
    find_mode(scheme, qam=qam, n=n, ir=ir)
    for scheme, qam, n, ir in [
        ("ldpc", 16, 600, 1.4),
        ("ldpc", 16, 600, 3.4),
        ("ldpc", 64, 600, 2.8),
        ("ldpc", 256, 600, 4.4),
        ("ldpc", 256, 600, 6.0),
        ("ldpc", 16, 4800, 1.4),
        ("ldpc", 256, 4800, 4.4),
        ("pcdm", 16, 600, 1.4),
        ("pcdm", 64, 600, 4.6),
        ("pcdm", 256, 600, 4.2),
        ("pcdm", 256, 600, 6.0),
        ("pcdm", 256, 4800, 6.0),
    ]
)
#: For bits of (LLR, message, posterior), the steps to a natural unit that are tried.
LLR_SCALES = {
    (4, 4, 6): (1.25, 1.5),
    (5, 4, 6): (1.25, 1.5),
    (5, 5, 6): (1.25, 1.5),
    (4, 5, 7): (1.5,),
    (5, 5, 7): (1.375, 1.625, 2.0, 2.5),
    (6, 5, 8): (1.625, 2.5),
    (6, 6, 8): (3.25,),
}
#: (scale, offset): normalised, offset, and offset that spares a magnitude of one step.
CORRECTIONS = ((0.75, 0.0), (1.0, 1.0), (0.94, 0.4))
#: Past the waterfall of the mode in which narrow messages hurt most.
FLOOR_MODE = find_mode("ldpc", qam=256, n=4800, ir=4.4)
FLOOR_SNR_DB = 17.6
FLOOR_BLOCKS = 128_000
_PROBE_BLER = 0.06


class Probe:
    """Noisy blocks of one mode, and what flooding BP made of them."""

    def __init__(self, mode: Mode, *, batches: int) -> None:
        self.link = Link(Modem(mode), Decoder(kind="bp"))
        threshold = find_threshold(self.link, precision=0.08)
        self.slope = threshold.slope
        shift = NormalDist().inv_cdf(_PROBE_BLER) - NormalDist().inv_cdf(0.01)
        self.snr_db = round(threshold.snr_db + shift / self.slope, 2)
        drawn = [self.link.draw(number) for number in range(batches)]
        self._blocks = [(batch, self.link.llrs(self.snr_db, batch)) for batch in drawn]
        self.blocks = batches * self.link.batch_size
        self.bp_errors = self.errors(self.link.decoder)

    def errors(self, decoder: Decoder) -> int:
        """Block errors of a decoder."""
        link = replace(self.link, decoder=decoder)
        return sum(link.count(batch, llrs).errors for batch, llrs in self._blocks)

    def loss_db(self, errors: int) -> float:
        """How much more Es/N0 than BP a decoder with that many errors needs."""
        ours, bp = (
            NormalDist().inv_cdf((count + 0.5) / (self.blocks + 1))
            for count in (errors, self.bp_errors)
        )
        return (bp - ours) / self.slope


def measure() -> list[Row]:
    """A row for each candidate. The best correction of each width and scale gets a floor count."""
    probes = [Probe(mode, batches=10) for mode in tqdm(PROBE_MODES, desc="probes")]
    groups = [
        FixedFormat(llr_bits=llr, message_bits=message, posterior_bits=posterior, llr_scale=scale)
        for (llr, message, posterior), scales in LLR_SCALES.items()
        for scale in scales
    ]
    rows: list[Row] = []
    finalists: list[tuple[Decoder, Row]] = []
    for group in tqdm(groups, desc="formats"):
        formats = [replace(group, scale=scale, offset=offset) for scale, offset in CORRECTIONS]
        tried = [(Decoder(fmt=fmt), _row(fmt, probes)) for fmt in formats]
        rows += [row for _, row in tried]
        finalists.append(min(tried, key=lambda pair: max(pair[1]["loss_db"])))
    # Part of the tail is the code's own, which floating point shows.
    rows.append({"decoder": "bp"})
    finalists.append((Decoder(kind="bp"), rows[-1]))

    link = Link(Modem(FLOOR_MODE))
    for number in tqdm(range(FLOOR_BLOCKS // link.batch_size), desc="floors"):
        batch = link.draw(number)
        llrs = link.llrs(FLOOR_SNR_DB, batch)
        for decoder, row in finalists:
            if row.setdefault("floor_errors", 0) < 50:
                counts = replace(link, decoder=decoder).count(batch, llrs)
                row["floor_errors"] += counts.errors
                row["floor_blocks"] = row.get("floor_blocks", 0) + counts.blocks
    return rows


def _row(fmt: FixedFormat, probes: list[Probe]) -> Row:
    errors = [probe.errors(Decoder(fmt=fmt)) for probe in probes]
    return {
        "decoder": "fixed",
        "fmt": asdict(fmt),
        "snr_db": [probe.snr_db for probe in probes],
        "blocks": [probe.blocks for probe in probes],
        "bp_errors": [probe.bp_errors for probe in probes],
        "errors": errors,
        "loss_db": [round(p.loss_db(count), 3) for p, count in zip(probes, errors, strict=True)],
    }

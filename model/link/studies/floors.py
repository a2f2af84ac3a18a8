"""Follow the fixed-point decoder below BLER 1e-4, and far above its threshold, where LLRs clip."""

from tqdm import tqdm

from model.link.job import link_settings, point_rows
from model.link.simulate import Counts, Link
from model.link.store import Row
from model.link.threshold import find_threshold
from model.modem.frame import Modem
from model.modes import LENGTHS, find_mode

#: Each scheme's lowest and highest information rate, the highest code rate of the LDPC scheme,
#: and its lowest on 256-QAM, whose weak bits make the highest floor found.
CORNERS = (
    ("pcdm", 16, 1.4),
    ("pcdm", 256, 6.0),
    ("ldpc", 16, 1.4),
    ("ldpc", 256, 6.0),
    ("ldpc", 16, 3.4),
    ("ldpc", 256, 4.4),
)
BLOCKS = 100_000
_ENOUGH_ERRORS = 50
#: Above the threshold: first in units of probit (1.4 reaches 1e-4 on a straight line), then in dB.
_PROBIT_STEPS = (0, 0.7, 1.4, 2.2, 3.2)
_FAR_DB = (5, 12)


def measure() -> list[Row]:
    """A row for each corner at each length."""
    chosen = [find_mode(s, qam=qam, n=n, ir=ir) for n in LENGTHS for s, qam, ir in CORNERS]
    return [follow(Link(Modem(mode)), BLOCKS) for mode in tqdm(chosen, desc="floors")]


def follow(link: Link, blocks: int) -> Row:
    """The tail of one curve. Its points share their data and noise, which halves the time."""
    threshold = find_threshold(link, precision=0.1)
    offsets = [-step / threshold.slope for step in _PROBIT_STEPS] + list(_FAR_DB)
    points = {round(threshold.snr_db + offset, 2): Counts() for offset in offsets}
    for number in range(-(-blocks // link.batch_size)):
        batch = link.draw(number)
        for snr, counts in points.items():
            if counts.errors < _ENOUGH_ERRORS:
                points[snr] = counts.plus(link.count(batch, link.llrs(snr, batch)))
    return link_settings(link) | {"curve": point_rows(points)}

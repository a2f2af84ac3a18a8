"""Other people's figures, which the report prints beside ours."""

from typing import NamedTuple


class PublishedDecoder(NamedTuple):
    """A 384-lane decoder on the (26112, 8448) code; `mbps` is coded Mb/s for one iteration."""

    design: str
    device: str
    lut: int
    bram36: float
    mhz: float
    mbps: int

    @property
    def coded_bits_per_clock(self) -> float:
        return self.mbps / self.mhz


DECODER_SOURCE = "the comparison table of IEEE Xplore document 10465058"
DECODERS = (
    PublishedDecoder("Petrović et al. 2020", "XCZU28DR", 96_625, 136.5, 404.8, 32_500),
    PublishedDecoder("Petrović et al. 2020", "XC7VX690T", 100_929, 136.5, 261, 20_900),
    PublishedDecoder("Nadal and Baghdadi 2021", "XC7K160T", 74_373, 198.5, 160, 11_477),
)

# Design, Gb/s, and what is known of the figure.
MATCHERS = (
    (
        "Yu, Corteselli and Cho: PCDM encoder",
        "16.7",
        "as quoted by Cho and Shental; FPGA, area and clock not known to us",
    ),
    (
        "Yoshida et al.: hierarchical DM",
        "153 (16-QAM), 113 (64-QAM)",
        "another algorithm; from a summary of arXiv 2102.03958",
    ),
)

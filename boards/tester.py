"""What a link tester is, what it is asked to do, and exactly what it must count."""

import hashlib
import math
from collections.abc import Callable
from dataclasses import astuple, dataclass, field

import numpy as np

from boards import protocol, randomness
from boards.protocol import SCHEMES, SETTING_BITS, Register
from model.errors import InputError
from model.link.threshold import capacity_snr_db
from model.modem import pas
from model.modem.fixed_demapper import DEFAULT_DEMAPPER, noise_code
from model.modem.fixed_receiver import FixedReceiver
from model.modem.frame import Modem
from model.modes import LENGTHS, Mode, modes
from model.pcdm import load_codebook

SIMULATED = "simulated"
_NAME_BYTES = 2 * protocol.VALUE_BITS // 8
_BATCH = 64


def model_fingerprint() -> int:
    """Names the tables and formats that the counts depend on."""
    families = [[code.rows for code in family.codes] for family in load_codebook().families]
    facts = (DEFAULT_DEMAPPER, pas.DEFAULT_ORDERS, families, randomness.magnitude_table())
    return int.from_bytes(hashlib.sha256(repr(facts).encode()).digest()[: protocol.VALUE_BITS // 8])


@dataclass(frozen=True, kw_only=True)
class Identity:
    """A build. Its `fingerprint` is this release's unless it was read from a device."""

    board: str
    scheme: str
    lengths: tuple[int, ...]
    clock_hz: int
    fingerprint: int = field(default_factory=model_fingerprint)

    def __post_init__(self) -> None:
        if len(self.board.encode()) > _NAME_BYTES:
            raise InputError(f"a board's name has at most {_NAME_BYTES} bytes, not {self.board!r}")
        if self.scheme not in SCHEMES or not self.lengths or not set(self.lengths) <= {*LENGTHS}:
            raise InputError(f"there is no {self.scheme!r} build for the lengths {self.lengths}")

    @property
    def modes(self) -> list[Mode]:
        return [mode for mode in modes(self.scheme) if mode.n in self.lengths]

    def registers(self) -> dict[Register, int]:
        name = int.from_bytes(self.board.encode().ljust(_NAME_BYTES, b"\0"))
        return {
            Register.MAGIC: protocol.MAGIC,
            Register.SCHEME: SCHEMES.index(self.scheme),
            Register.LENGTHS: sum(1 << LENGTHS.index(n) for n in self.lengths),
            Register.CLOCK_HZ: self.clock_hz,
            Register.FINGERPRINT: self.fingerprint,
            Register.BOARD_HIGH: name >> protocol.VALUE_BITS,
            Register.BOARD_LOW: name % (1 << protocol.VALUE_BITS),
        }

    @classmethod
    def from_registers(cls, read: Callable[[Register], int]) -> "Identity":
        name = read(Register.BOARD_HIGH) << protocol.VALUE_BITS | read(Register.BOARD_LOW)
        lengths = read(Register.LENGTHS)
        return cls(
            board=name.to_bytes(_NAME_BYTES).rstrip(b"\0").decode(errors="ignore"),
            scheme=dict(enumerate(SCHEMES)).get(read(Register.SCHEME), "unknown"),
            lengths=tuple(n for bit, n in enumerate(LENGTHS) if lengths >> bit & 1),
            clock_hz=read(Register.CLOCK_HZ),
            fingerprint=read(Register.FINGERPRINT),
        )


@dataclass(frozen=True, kw_only=True)
class Run:
    """The settings. A run ends at `block_limit`, or at `error_limit` unless that is 0."""

    mode: int
    noise_scale: int
    noise_code: int
    block_limit: int
    error_limit: int = 0
    iteration_limit: int = 12
    seed: int = 1

    def __post_init__(self) -> None:
        for name, bits in SETTING_BITS.items():
            if not 0 <= (value := getattr(self, name)) < 1 << bits:
                what = name.replace("_", " ")
                raise InputError(f"the {what} must be from 0 to {(1 << bits) - 1}, not {value}")

    @classmethod
    def at_snr(cls, mode: Mode, snr_db: float, **settings: int) -> "Run":
        """The run whose noise is nearest to this Es/N0."""
        variance = Modem(mode).noise_variance(snr_db)
        scale = round(math.sqrt(variance) * (1 << randomness.SCALE_FRACTION))
        largest = (1 << SETTING_BITS["noise_scale"]) - 1
        if not 1 <= scale <= largest:
            low, high = (snr_of_scale(mode, end) for end in (largest, 1))
            raise InputError(
                f"the noise source covers {low:.1f} to {high:.1f} dB in {mode.name}, not {snr_db:g}"
            )
        code = noise_code(2 * variance)
        return cls(mode=mode.number, noise_scale=scale, noise_code=code, **settings)


@dataclass(frozen=True)
class Counts:
    """`flagged` blocks failed a check in the receiver; `undetected` ones were wrong and did not."""

    blocks: int = 0
    block_errors: int = 0
    bit_errors: int = 0
    iterations: int = 0
    flagged: int = 0
    undetected: int = 0


def snr_of_scale(mode: Mode, scale: int) -> float:
    """The Es/N0, in dB, that a noise scale really gives."""
    return 10 * math.log10(Modem(mode).energy / (scale / (1 << randomness.SCALE_FRACTION)) ** 2)


def waterfall_snr_db(mode: Mode) -> float:
    """An Es/N0 at which the decoder has to work, and some blocks may fail."""
    return capacity_snr_db(mode.ir) + (1.6 if mode.shaped else 1.2 + 0.6 * mode.q)


def power_up_run(identity: Identity) -> Run:
    """What a board does without a host. It should end with no error."""
    mode = identity.modes[0]
    return Run.at_snr(mode, waterfall_snr_db(mode) + 4, block_limit=256)


def expected_counts(scheme: str, run: Run) -> Counts:
    """The counts of the model, on the hardware's own data and noise."""
    mode = modes(scheme)[run.mode]
    receiver = FixedReceiver(Modem(mode))
    modem, fmt = receiver.modem, receiver.fmt
    data = randomness.Xoroshiro(run.seed, randomness.DATA_STREAM)
    noise = randomness.Xoroshiro(run.seed, randomness.NOISE_STREAM)
    limit = 1 << fmt.sample_bits - 1
    total = Counts()
    while total.blocks < run.block_limit and not 0 < run.error_limit <= total.block_errors:
        frames = min(_BATCH, run.block_limit - total.blocks)
        sent = randomness.data_frames(data, frames, mode.user_bits)
        added = randomness.noise_pairs(
            noise, frames * mode.symbols, run.noise_scale, fmt.fraction_bits
        )
        points = modem.transmit(sent).astype(np.int64) << fmt.fraction_bits
        samples = np.clip(points + added.reshape(frames, -1), -limit, limit - 1)
        received = receiver.receive(
            samples, run.noise_code, iterations=run.iteration_limit, fast=True
        )

        bit_errors = (received.bits != sent).sum(axis=1)
        wrong, flagged = bit_errors > 0, ~received.passed | received.invalid
        steps = [np.ones(frames), wrong, bit_errors, received.iterations, flagged, wrong & ~flagged]
        sums = np.cumsum(np.array(steps, np.int64).T, axis=0) + astuple(total)
        stops = np.flatnonzero(sums[:, 1] == run.error_limit) if run.error_limit else []
        total = Counts(*sums[stops[0] if len(stops) else -1].tolist())
    return total

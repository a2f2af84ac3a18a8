"""Synthesise and simulate everything that the comparison rests on."""

import json
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from hdl import catalog
from hdl.flow.cache import SOURCE_ROOT, cached, progress
from hdl.ldpc.decoder import presets
from hdl.modem import ModemConfig
from hdl.report import cycles, record, rows
from model.cli import note
from model.link import published
from model.link.demapper_loss import demapper_loss
from model.link.studies.results import same_rate
from model.modem.fixed_receiver import FixedReceiver
from model.modem.frame import Modem
from model.modes import LENGTHS, SCHEMES, Mode, modes

Record = dict[str, Any]

FORMAT = "pcdm5g-comparison-1"
#: 0 stands for the build that serves all three lengths.
BUILDS = (*LENGTHS, 0)
ENDS = ("tx", "rx")
#: The routed core whose clock the replication figures use, and the clock while there is none.
CLOCK_CORE, ASSUMED_MHZ = "ldpc_decoder_pcdm", 100.0
#: Longer codes have steeper curves, so fewer errors give the same interval in dB.
_LOSS_ERRORS = {600: 200, 1200: 120, 4800: 40}
_LOSS_SOURCES = [
    published.PATH,
    *(SOURCE_ROOT / "model" / name for name in ("link/demapper_loss.py", "ldpc/fixed.py")),
    SOURCE_ROOT / "model" / "modem" / "fixed_demapper.py",
]


def measure(folder: Path) -> Record:
    """Every measurement, each from the cache where its inputs are unchanged."""
    return {
        "format": FORMAT,
        "tools": record.tools(),
        "clock": clock(folder),
        "cores": [top(scheme, end, n) for n in BUILDS for scheme in SCHEMES for end in ENDS],
        "decoders": decoders(),
        "gains": [_gain(mode) for mode in modes("pcdm")],
        "demapper_loss": losses(),
        "bler": [bler(scheme) for scheme in SCHEMES],
    }


def top(scheme: str, end: str, n: int) -> rows.Row:
    """The report's row of one top, with its sizes."""
    build = catalog.build(f"{scheme}_{end}", n=n)
    note(f"comparison: {build.spec}")
    component: Any = build.component
    config: ModemConfig = component.config
    sizes = {
        "bits_per_beat": config.tx_bits if end == "tx" else config.rx_bits,
        "symbols_per_beat": config.tx_symbols if end == "tx" else config.rx_symbols,
        "decoder_lanes": config.lanes,
        "lifting_sizes": len(config.decoder.sizes),
        "pcdm_lanes": config.matcher(config.rx_bits, 1).lanes if config.shaped else 0,
    }
    return {"core": build.spec, "scheme": scheme, "end": end, "n": n, **sizes, **rows.row(build)}


def decoders() -> list[rows.Row]:
    """LDPC decoders of growing flexibility. The first is the second, cut down to its largest Z."""
    nine = presets.for_scheme("pcdm")
    single = {"sizes": f"1x{nine.lanes}", "max_layers": nine.layers(1)}
    result = []
    for build in (
        catalog.build("ldpc_decoder_pcdm", **single),
        *(catalog.build(f"ldpc_decoder_{name}") for name in ("pcdm", "ldpc", "full")),
    ):
        component: Any = build.component
        config = component.config
        shape = {"sizes": len(config.sizes), "lanes": config.lanes, "pack": config.positions}
        result.append({"core": build.spec, **shape, **asdict(rows.synthesis(build).area)})
    return result


def losses() -> list[rows.Row]:
    """The fixed-point demapper's loss in every mode."""

    def loss(mode: Mode) -> rows.Row:
        snr = published.published_threshold(mode).snr_db
        found = demapper_loss(FixedReceiver(Modem(mode)), snr, errors=_LOSS_ERRORS[mode.n])
        return {"mode": mode.name, **{key: round(x, 4) for key, x in found._asdict().items()}}

    key = [str(_LOSS_ERRORS), *(path.read_bytes() for path in _LOSS_SOURCES)]
    return _remembered("demapper-loss", key, lambda: [loss(mode) for mode in modes()])


def bler(scheme: str) -> rows.Row:
    """The RTL's own block error rate."""
    key = [catalog.build(f"{scheme}_{end}", n=LENGTHS[0]).verilog.text for end in ENDS]
    sources = [published.PATH, SOURCE_ROOT / "tb" / "modem" / "bler.py"]
    command = ["bler", "--scheme", scheme]
    return _remembered(
        f"{scheme}-bler", [*key, *map(Path.read_bytes, sources)], lambda: cycles.bench_json(command)
    )


def _remembered(name: str, key: list[Any], compute: Callable[[], Any]) -> Any:
    def make(folder: Path) -> None:
        with progress(f"measuring {name}"):
            (folder / "result.json").write_text(json.dumps(compute()))

    return json.loads((cached("comparison", name, key, make) / "result.json").read_text())


def _gain(mode: Mode) -> rows.Row:
    """What LDPC rate matching needs more for the same length and rate, where it has that rate."""
    own = published.published_threshold(mode).snr_db
    gains = {
        rival.qam: round(published.published_threshold(rival).snr_db - own, 3)
        for rival in same_rate("ldpc", mode)
    }
    return {
        "mode": mode.name,
        "n": mode.n,
        "same_qam_db": gains.get(mode.qam),
        "best_qam_db": min(gains.values()),
    }


def clock(folder: Path) -> rows.Row:
    """The clock for the replication figures, and whether it is a routed one."""
    row = record.find(record.load(folder), "cores", CLOCK_CORE) or {}
    return {"mhz": row.get("fmax_mhz", ASSUMED_MHZ), "routed": "fmax_mhz" in row}

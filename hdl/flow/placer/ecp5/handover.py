"""nextpnr from PyPI runs no scripts, so the design leaves it packed and returns with its places."""

import json
from pathlib import Path

from hdl.flow.placer.ecp5.chip import BLOCKS, read_chip
from hdl.flow.placer.ecp5.place import place


def place_file(packed: Path, placed: Path, seed: int) -> None:
    """From the output of `--pack-only --write` to the input of `--no-pack`."""
    design = json.loads(packed.read_text())
    (module,) = design["modules"].values()
    cells, settings = module["cells"], module["settings"]
    chip = read_chip(settings["arch.type"].upper().replace("_", "-"))
    for name, bel in place(cells, chip, seed).items():
        cells[name]["attributes"]["BEL"] = bel

    # nextpnr forgets a port that has no bits, and the bitstream would then not tie it off.
    for block in (cell for cell in cells.values() if cell["type"] in BLOCKS):
        for port, bits in block["connections"].items():
            if not bits and block["port_directions"][port] == "input":
                bits.append("x")

    # The first run's other settings would override the second's options.
    kept = [name for name in settings if name.startswith(("arch.", "pack", "synth"))]
    module["settings"] = {name: settings[name] for name in kept}
    placed.write_text(json.dumps(design))

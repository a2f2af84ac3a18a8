"""Project X-Ray's database: which configuration bits stand for which feature of which tile."""

import csv
import json
import re
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

from model.errors import InputError

WORDS_IN_FRAME = 101
_BUS_FILES = {"CLB_IO_CLK": "segbits_{}.db", "BLOCK_RAM": "segbits_{}.block_ram.db"}


class Bit(NamedTuple):
    """A bit that a feature needs set, or needs clear. `position` is 32 * word + bit."""

    frame: int
    position: int
    value: bool


class Part:
    """The database of one part, such as `xc7a35tcsg324-1`, under a family's folder."""

    def __init__(self, database: Path, name: str) -> None:
        self.name = name
        self.folder = database / name
        if not (self.folder / "part.json").is_file():
            raise InputError(f"{database} has no part {name}")
        self._database = database
        device = _mapped(database / "mapping/parts.yaml", name, "device")
        fabric = _mapped(database / "mapping/devices.yaml", device, "fabric")
        self._tiles: dict[str, Any] = json.loads((database / fabric / "tilegrid.json").read_text())
        self._tables: dict[str, dict[tuple[str, int], str]] = {}

    def frame_addresses(self) -> list[int]:
        """Every frame that some tile has bits in."""
        buses = (bus for tile in self._tiles.values() for bus in tile["bits"].values())
        spans = {(int(bus["baseaddr"], 16), bus["frames"]) for bus in buses}
        return sorted({base + frame for base, count in spans for frame in range(count)})

    def bits(self, tile: str, feature: str, index: int = 0) -> list[Bit] | None:
        """The bits of `tile.feature[index]`; none for a fixed connection; None if unknown."""
        if tile not in self._tiles:
            return None
        kind, buses = self._tiles[tile]["type"], self._tiles[tile]["bits"]
        if (feature, index) in self._table("ppips_{}.db", kind):
            return []
        for bus_name, bus in buses.items():
            # An odd tile borrows part of a common tile's layout, from `start_offset` on.
            alias = bus.get("alias", {"type": kind, "start_offset": 0, "sites": {}})
            site, dot, rest = feature.partition(".")
            key = (alias["sites"].get(site, site) + dot + rest, index)
            if (entry := self._table(_BUS_FILES[bus_name], alias["type"]).get(key)) is not None:
                return _place(entry, bus, alias["start_offset"])
            if key in self._table("ppips_{}.db", alias["type"]):
                return []
        return None

    def banks(self) -> list[tuple[str, set[tuple[str, str]]]]:
        """Each I/O bank's control tile, and the (tile, site) of the pads in its bonded tiles."""
        pads: dict[str, set[tuple[str, str]]] = defaultdict(set)
        with (self.folder / "package_pins.csv").open() as rows:
            for row in csv.DictReader(rows):
                if "IOB" in row["tile"]:
                    # Features name a pad by the parity of its row.
                    sites = self._tiles[row["tile"]]["sites"]
                    pads[row["bank"]] |= {(row["tile"], f"IOB_Y{int(s[-1]) % 2}") for s in sites}
        places = json.loads((self.folder / "part.json").read_text())["iobanks"]
        return [(f"HCLK_IOI3_{places[bank]}", sites) for bank, sites in pads.items()]

    def _table(self, pattern: str, kind: str) -> dict[tuple[str, int], str]:
        name = pattern.format(kind.lower())
        if name not in self._tables:
            path = self._database / name
            table = self._tables[name] = {}
            for line in path.read_text().splitlines() if path.exists() else []:
                tag, _, entry = line.partition(" ")
                feature, _, index = tag.partition(".")[2].partition("[")
                table[feature, int(index.rstrip("]") or 0)] = entry
        return self._tables[name]


def _place(entry: str, bus: dict[str, Any], skipped_words: int) -> list[Bit] | None:
    """Turn `frame_bit` and `!frame_bit`, relative to the tile, into bits of the device."""
    bits = []
    for text in entry.split():
        frame, position = map(int, text.lstrip("!").split("_"))
        position -= 32 * skipped_words
        if "alias" in bus and not 0 <= position < 32 * bus["words"]:
            return None  # it belongs to the half that this tile lacks
        base = int(bus["baseaddr"], 16)
        bits.append(Bit(base + frame, 32 * bus["offset"] + position, not text.startswith("!")))
    return bits


def _mapped(path: Path, key: str, field: str) -> str:
    """One value from a mapping file, which is YAML of two plain levels."""
    entry = rf'^"?{re.escape(key)}"?:\n(?: .*\n)*? +{field}: *"?(\w+)'
    found = re.search(entry, path.read_text(), re.MULTILINE)
    if found is None:
        raise InputError(f"{path} has no {field} for {key}")
    return found[1]

"""What a build needs to know about a board."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

LEDS = 4


class Pin(NamedTuple):
    """A port of the top module, its package pin, and its I/O attributes."""

    port: str
    site: str
    attributes: Mapping[str, str]


@dataclass(frozen=True, kw_only=True)
class Board:
    """`platform` is the amaranth-boards class, which gives the pins and the oscillator.

    `limits` is the part's rated size, in the units of the synthesis report. `lengths` holds the
    frame lengths of each scheme's default build. `constraints` names a file in `constraints/`, and
    `loader` is openFPGALoader's name for the board. `placer` is the default one.
    """

    name: str
    platform: Any
    family: str
    part: str
    limits: Mapping[str, float]
    lengths: Mapping[str, tuple[int, ...]]
    constraints: str
    loader: str
    placer: str = "anneal-sparse"
    nextpnr_device: tuple[str, ...] = ()

    @property
    def clock_hz(self) -> int:
        """The oscillator, which clocks the whole design."""
        return round(self._resource(self.platform.default_clk).clock.frequency)

    @property
    def pins(self) -> list[Pin]:
        clock, uart = self._resource(self.platform.default_clk), self._resource("uart")
        lines = {line.name: line for line in uart.ios}
        leds = [self._resource("led", index) for index in range(LEDS)]
        return [
            _pin("clk", clock, clock),
            _pin("uart_rx", lines["rx"], uart),
            _pin("uart_tx", lines["tx"], uart),
            *(_pin(f"led[{index}]", led, led) for index, led in enumerate(leds)),
        ]

    def _resource(self, name: str, number: int = 0) -> Any:
        return next(r for r in self.platform.resources if (r.name, r.number) == (name, number))


def _pin(port: str, signal: Any, resource: Any) -> Pin:
    return Pin(port, signal.ios[0].names[0], dict(resource.attrs))

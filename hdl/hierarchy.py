"""Write a repeated component once and instantiate it many times.

Amaranth emits one Verilog module for every instance. Hundreds of equal lanes would be unreadable,
and slow to simulate and synthesise.
"""

from collections.abc import Callable
from typing import Generic, TypeVar

from amaranth.hdl import ClockSignal, Elaboratable, Instance, Module, ResetSignal, Value
from amaranth.lib import wiring

C = TypeVar("C", bound=wiring.Component)


class Library:
    """Passed as `platform` by the exporter, it collects the modules that are written once.

    Each is exported as `<prefix>_<name>`, with `clk`, `rst` and the component's flattened ports.
    """

    def __init__(self, prefix: str) -> None:
        self.prefix = prefix
        self.modules: dict[str, wiring.Component] = {}


class Repeated(Generic[C]):
    """A source of equal components. `name` must stand for one set of parameters in a design."""

    def __init__(self, platform: object, name: str, make: Callable[[], C]) -> None:
        self._library = platform if isinstance(platform, Library) else None
        self._name = name
        self._make = make

    def add(self, m: Module, instance_name: str) -> C:
        """Add one copy to `m` and return its ports."""
        if self._library is None:
            m.submodules[instance_name] = component = self._make()
            return component
        module = f"{self._library.prefix}_{self._name}"
        if module not in self._library.modules:
            self._library.modules[module] = self._make()
        signature = self._library.modules[module].signature
        ports = signature.create(path=(instance_name,))
        m.submodules[instance_name] = _instance(module, signature, ports)
        return ports  # pyright: ignore[reportReturnType]  (the same ports, without the logic)


def port_name(path: tuple[str | int, ...]) -> str:
    """The Verilog name of a repeated module's port."""
    return "__".join(map(str, path))


def _instance(module: str, signature: wiring.Signature, ports: object) -> Elaboratable:
    connections = [
        ("i" if member.flow == wiring.In else "o", port_name(path), Value.cast(value))
        for path, member, value in signature.flatten(ports)
    ]
    return Instance(module, ("i", "clk", ClockSignal()), ("i", "rst", ResetSignal()), *connections)

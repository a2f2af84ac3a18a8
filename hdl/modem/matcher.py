"""The PCDM cores, chosen by mode number."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from hdl.modem.config import INDEX_PORT, ModemConfig
from hdl.pcdm import PcdmDecoder, PcdmEncoder
from hdl.plumbing.adapter import feed_core, link_from_core
from hdl.plumbing.words import Fields, fields_of, pieces, words


class Matcher(wiring.Component):
    """A PCDM encoder, or with `decoding` a decoder. `fields` travel in its tag.

    The encoder gives words of indices. The decoder gives pieces of K_D bits, and `invalid`.
    """

    i: stream.Interface
    o: stream.Interface

    def __init__(self, config: ModemConfig, fields: Fields, *, decoding: bool) -> None:
        self._config, self._fields, self._decoding = config, fields, decoding
        self._tag = data.StructLayout(dict(fields))
        if decoding:
            self._core = PcdmDecoder(config.matcher(config.rx_bits, self._tag.size))
            source, sink = INDEX_PORT, pieces(config.rx_bits, 1, {**fields, "invalid": 1})
        else:
            self._core = PcdmEncoder(config.matcher(config.tx_bits, self._tag.size))
            source, sink = config.tx_bits, words(INDEX_PORT, fields)
        super().__init__({"i": In(words(source, fields)), "o": Out(sink)})

    @property
    def frames(self) -> int:
        """The frames that keep its lanes busy."""
        return self._core.plan.slots

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config = self._config
        m.submodules.core = core = self._core
        word = self.i.payload
        feed_core(
            m,
            self.i,
            core.i,
            q=config.q(m, word.mode),
            kd=config.by_mode(m, word.mode, lambda mode: mode.kd, "kd_of_mode"),
            nd=config.by_mode(m, word.mode, lambda mode: mode.nd, "nd_of_mode"),
            steered=config.framing == "steered",
            tag=Cat(word[name] for name in self._fields),
        )

        beat: Any = core.o.payload
        carried = fields_of(self._tag(beat.user.tag))
        if self._decoding:
            width = config.rx_bits
            tail = config.by_mode(
                m, carried["mode"], lambda mode: (mode.kd - 1) % width + 1, "tail"
            )
            carried |= {"skip": 0, "count": Mux(beat.last, tail, width), "close": beat.last}
        link_from_core(m, core.o, self.o, **carried)
        return m

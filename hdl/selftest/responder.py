"""The device's end of `boards.protocol`: lines of text to register accesses."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.crc.catalog import CRC16_IBM_3740
from amaranth.lib.wiring import In, Out

from boards import protocol
from boards.protocol import BODY_DIGITS, CRC_DIGITS, VALUE_BITS, Status

#: `read` and `status` answer `address`, `write` and `value` a clock later. `commit` follows.
BUS = wiring.Signature(
    {
        "address": Out(7),
        "write": Out(1),
        "value": Out(VALUE_BITS),
        "commit": Out(1),
        "read": In(VALUE_BITS),
        "status": In(2),
    }
)
_BODY = data.StructLayout(
    {"value": VALUE_BITS, "address": 7, "write": 1, "sequence": 8, "version": 8}
)
_DIGITS = BODY_DIGITS + CRC_DIGITS
_HEX = b"0123456789ABCDEF"


class Responder(wiring.Component):
    """Answers each whole, undamaged request. It ignores all else, and is deaf as it answers."""

    byte: Signal
    valid: Signal
    o: stream.Interface
    bus: Any

    def __init__(self) -> None:
        super().__init__(
            {"byte": In(8), "valid": In(1), "o": Out(stream.Signature(8)), "bus": Out(BUS)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        crc: Any = CRC16_IBM_3740(data_width=4).create()
        m.submodules.crc = crc
        body = Signal(_BODY)
        shifter = body.as_value()
        count = Signal(range(_DIGITS + 1))
        bus = self.bus
        m.d.comb += [bus.address.eq(body.address), bus.write.eq(body.write)]
        m.d.comb += bus.value.eq(body.value)

        digit, is_digit = Signal(4), Signal()
        with m.Switch(self.byte):
            for value, character in enumerate(_HEX):
                with m.Case(character):
                    m.d.comb += [digit.eq(value), is_digit.eq(1)]
        opens = self.valid & (self.byte == ord(protocol.REQUEST))

        with m.FSM():
            with m.State("Idle"):
                m.d.comb += crc.start.eq(1)
                m.d.sync += count.eq(0)
                with m.If(opens):
                    m.next = "Request"

            with m.State("Request"):
                m.d.comb += crc.data.eq(digit)
                with m.If(opens):
                    m.d.comb += crc.start.eq(1)
                    m.d.sync += count.eq(0)
                with m.Elif(self.valid & is_digit & (count != _DIGITS)):
                    m.d.comb += crc.valid.eq(1)
                    m.d.sync += count.eq(count + 1)
                    with m.If(count < BODY_DIGITS):
                        m.d.sync += shifter.eq(Cat(digit, shifter))
                with m.Elif(self.valid):
                    m.next = "Idle"
                    closes = (self.byte == ord(protocol.END)) & (count == _DIGITS)
                    with m.If(closes & crc.match_detected):
                        m.next = "Access"

            with m.State("Access"):
                understood = body.version == protocol.VERSION
                m.d.comb += [crc.start.eq(1), bus.commit.eq(understood)]
                m.d.sync += [
                    body.version.eq(protocol.VERSION),
                    Cat(body.address, body.write).eq(
                        Mux(understood, bus.status, Status.WRONG_VERSION.value)
                    ),
                    count.eq(0),
                ]
                with m.If(~body.write):
                    m.d.sync += body.value.eq(bus.read)
                m.next = "Open"

            with m.State("Open"):
                m.d.comb += [self.o.valid.eq(1), self.o.payload.eq(ord(protocol.REPLY))]
                with m.If(self.o.ready):
                    m.next = "Reply"

            with m.State("Reply"):
                top = shifter[-4:]
                m.d.comb += [
                    self.o.valid.eq(1),
                    self.o.payload.eq(top + Mux(top < 10, ord("0"), ord("A") - 10)),
                    crc.data.eq(top),
                    crc.valid.eq(self.o.ready),
                ]
                with m.If(self.o.ready):
                    m.d.sync += [shifter.eq(shifter.shift_left(4)), count.eq(count + 1)]
                    with m.If(count == BODY_DIGITS - 1):
                        m.next = "Checksum"
                    with m.If(count == _DIGITS - 1):
                        m.next = "Close"

            with m.State("Checksum"):
                m.d.sync += shifter[-len(crc.crc) :].eq(crc.crc)
                m.next = "Reply"

            with m.State("Close"):
                m.d.comb += [self.o.valid.eq(1), self.o.payload.eq(ord(protocol.END))]
                with m.If(self.o.ready):
                    m.next = "Idle"
        return m

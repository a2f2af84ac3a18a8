"""Whole transmitters and receivers of both schemes, and their parts."""

from hdl.modem.config import ModemConfig
from hdl.modem.receiver import Receiver
from hdl.modem.transmitter import Transmitter

__all__ = ["ModemConfig", "Receiver", "Transmitter"]

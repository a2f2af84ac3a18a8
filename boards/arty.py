"""Digilent Arty A7-35T."""

from amaranth_boards.arty_a7 import ArtyA7_35Platform

from boards.board import Board

BOARD = Board(
    name="arty",
    platform=ArtyA7_35Platform,
    family="xc7",
    part="xc7a35tcsg324-1",
    # nextpnr routes this part on the larger fabric of the 50T and does not enforce these.
    limits={"lut": 20_800, "lutram": 6_400, "ff": 41_600, "bram36": 50, "dsp": 90},
    lengths={"pcdm": (600,), "ldpc": (600,)},
    constraints="arty.xdc",
    loader="arty_a7_35t",
)

"""Digilent Arty A7-100T."""

from amaranth_boards.arty_a7 import ArtyA7_100Platform

from boards.board import Board

BOARD = Board(
    name="arty-100",
    platform=ArtyA7_100Platform,
    family="xc7",
    part="xc7a100tcsg324-1",
    limits={"lut": 63_400, "lutram": 19_000, "ff": 126_800, "bram36": 135, "dsp": 240},
    lengths={"pcdm": (600, 1200, 4800), "ldpc": (600, 1200)},
    constraints="arty.xdc",
    loader="arty_a7_100t",
)

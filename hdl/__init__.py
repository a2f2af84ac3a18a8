"""Amaranth cores, Verilog export, and the synthesis and bitstream flows."""

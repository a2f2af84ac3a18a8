"""Drivers of the synthesis, place-and-route and bitstream tools."""

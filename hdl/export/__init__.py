"""Verilog export, and the bundle that goes with it."""

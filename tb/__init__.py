"""Every test: pytest for model and flow, cocotb benches on the exported Verilog."""

"""What every bench shares: one Verilator build, one cocotb bench class, one batch player."""

"""The placer for the ECP5. It goes by wire length alone, since wires run out before time does."""

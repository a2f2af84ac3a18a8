"""From user bits to QAM symbols and back, for both schemes."""

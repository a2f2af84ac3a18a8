"""Evidence that the benches can fail: line coverage, planted faults, and the soak."""

"""The hardware report: area, cycles and routed clock of every core."""

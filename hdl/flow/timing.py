"""What nextpnr says about a routed design with one clock."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hdl.flow.process import ToolError

_ENDPOINTS_KEPT = 40


@dataclass(frozen=True)
class Timing:
    """`endpoints` holds the latest arrival, in ns, at each of the slowest registers and RAMs."""

    fmax_mhz: float
    constraint_mhz: float
    hold_violations: int
    critical_path: list[str]
    endpoints: dict[str, float]
    sites: dict[str, int]

    @property
    def fault(self) -> str | None:
        """Why the design would not work at its constrained clock, if there is a reason."""
        if self.fmax_mhz < self.constraint_mhz:
            return (
                f"setup violation: {self.fmax_mhz:.1f} MHz, "
                f"where {self.constraint_mhz:.1f} MHz is needed"
            )
        return f"hold violation on {self.hold_violations} paths" if self.hold_violations else None

    def __str__(self) -> str:
        lines = [
            "Critical path (ns):",
            *self.critical_path,
            "Latest arrivals, with the clock tree (ns):",
        ]
        lines += [f"{delay:6.2f}  {name}" for name, delay in self.endpoints.items()]
        return "\n".join([*lines, f"Routed clock: {self.fmax_mhz:.1f} MHz"])


def read_timing(report: Path, log: Path) -> Timing:
    """Read nextpnr's JSON report. Only its log tells of hold violations."""
    contents = json.loads(report.read_text())
    if len(contents["fmax"]) != 1:
        raise ToolError(f"{report} times {len(contents['fmax'])} clocks; there should be one")
    ((clock, figures),) = contents["fmax"].items()
    edge = f"posedge {clock}"
    path = next(p for p in contents["critical_paths"] if p["from"] == p["to"] == edge)
    after_routing = log.read_text(errors="replace").rpartition("Routing complete")[2]
    return Timing(
        fmax_mhz=figures["achieved"],
        constraint_mhz=figures["constraint"],
        hold_violations=len(re.findall(r"Hold/min time violation for", after_routing)),
        critical_path=_describe(path["path"]),
        endpoints=_slowest(contents.get("detailed_net_timings", []), edge),
        sites={kind: use["used"] for kind, use in contents["utilization"].items() if use["used"]},
    )


def _describe(steps: list[dict[str, Any]]) -> list[str]:
    lines, total = [], 0.0
    for step in steps:
        total += step["delay"]
        source, sink = step["from"], step["to"]
        if step["type"] == "routing":
            what = f"{step['net'][-70:]} {source['loc']} -> {sink['loc']}"
        else:
            what = f"{sink['cell'][-70:]}.{sink['port']}"
        lines.append(f"{total:6.2f} {step['delay']:+5.2f} {step['type']:9} {what}")
    return lines


def _slowest(nets: list[dict[str, Any]], edge: str) -> dict[str, float]:
    """Bits of one register, and its copies in other lanes, share a line."""
    latest: dict[str, float] = {}
    for net in nets:
        for end in net["endpoints"]:
            if net["event"] == end["event"] == edge:
                cell = re.sub(r"\[\d+\]|\$reg$|/\w+$", "", end["cell"])
                name = re.sub(r"\d+", "#", f"{cell[-70:]}.{end['port']}")
                latest[name] = max(latest.get(name, 0.0), round(max(end["delay"]), 2))
    return dict(sorted(latest.items(), key=lambda item: -item[1])[:_ENDPOINTS_KEPT])

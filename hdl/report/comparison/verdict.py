"""The answer in three sentences. Every number and every comparative comes from the record."""

from statistics import fmean

from hdl.report.comparison.collect import Record
from hdl.report.comparison.figures import builds, cost_ratio, gains, pairs


def more_or_fewer(ratio: float) -> str:
    percent = round(100 * abs(ratio - 1))
    return f"{percent}% {'more' if ratio > 1 else 'fewer'}" if percent else "as many"


def verdict(record: Record) -> list[str]:
    """On the area as built, on the area at equal throughput, and on the gain."""
    pcdm, ldpc = pairs(record, 0)

    def equal(n: int, resource: str = "lut", statistic: str = "mean") -> str:
        return more_or_fewer(cost_ratio(record, n, resource, "threshold", statistic))

    speed = pcdm.speed("rx", "threshold", "mean") / ldpc.speed("rx", "threshold", "mean")
    alone = ", ".join(f"{equal(n)} at N = {n}" for n in builds(record) if n)
    same, best = (gains(record, 0, baseline) for baseline in ("same_qam", "best_qam"))
    side = "less" if fmean(same) >= 0 else "more"
    return [
        f"Built for all three lengths, the PCDM transmitter and receiver take "
        f"{pcdm.area('lut'):,} LUTs and {pcdm.area('bram36'):g} BRAM36 against "
        f"{ldpc.area('lut'):,} and {ldpc.area('bram36'):g} for LDPC rate matching, and deliver "
        f"{more_or_fewer(speed)} bits a clock at the threshold.",
        f"At equal throughput PCDM needs {equal(0)} LUTs on average ({equal(0, 'lut', 'worst')} in "
        f"the worst mode) and {equal(0, 'bram36')} block RAMs; built for one length, it needs "
        f"{alone}, in LUTs on average.",
        f"For that it needs on average {abs(fmean(same)):.2f} dB {side} Es/N0 on the same QAM "
        f"(a gain of {min(same):.2f} to {max(same):.2f} dB by mode), and its mean gain over the "
        f"best QAM order for each rate is {fmean(best):.2f} dB.",
    ]

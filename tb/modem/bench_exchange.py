"""The cocotb bench of the modem's cores: frames in, the model's answers out."""

import pickle

import cocotb

from tb.kit.bench import Bench


@cocotb.test()
async def exchange(dut):
    """`args` is the frames, their answers, and a file for the items that came out, or None."""
    bench = await Bench.start(dut, "exchange")
    frames, answers, path = bench.args
    half, received = len(frames) // 2, []
    for part, pauses in ((slice(half), 0.0), (slice(half, None), 0.3)):
        bench.throttle(gaps=pauses, stalls=pauses)
        received += await bench.check(frames[part], answers[part])
    if path is not None:
        path.write_bytes(pickle.dumps([frame.items for frame in received]))

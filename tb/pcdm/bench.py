"""cocotb tests of either PCDM core. `Bench.args` is a list of frames and a list of answers."""

import cocotb

from tb.kit.bench import Bench


@cocotb.test()
async def back_to_back(dut):
    bench = await Bench.start(dut, "back_to_back")
    await bench.check(*bench.args)


@cocotb.test()
@cocotb.parametrize((("gaps", "stalls"), [(0.7, 0.0), (0.0, 0.9), (0.4, 0.4)]))
async def throttled(dut, gaps, stalls):
    bench = await Bench.start(dut, f"throttled {gaps} {stalls}")
    bench.throttle(gaps=gaps, stalls=stalls)
    await bench.check(*bench.args)


@cocotb.test()
async def reset_while_stalled(dut):
    bench = await Bench.start(dut, "reset_while_stalled")
    frames, answers = bench.args
    bench.throttle(stalls=1)
    bench.send(frames[::-1])
    await bench.idle(2000)
    assert dut.m_axis_tvalid.value, "the core should be stalled by now"
    await bench.reset()
    bench.throttle(gaps=0.1, stalls=0.1)
    await bench.check(frames, answers)

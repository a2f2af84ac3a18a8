"""A frame's first code, and the cluster that gets its job."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hdl.pcdm.cluster.fetcher import order_layout
from hdl.pcdm.logic import function, register
from hdl.pcdm.plan import Plan
from hdl.plumbing.pipeline import delayed


class Planner(wiring.Component):
    """Turns a request a clock into a job, for each cluster in turn.

    The first code's rate is (20*q*k + m - 1) // 2m, held within its family. Long division finds it
    a bit at a time, and the remainder is the `excess` that steering starts from.
    """

    valid: Signal
    request: data.View
    order_valid: Signal
    order: data.View

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._families = {family.q: family for family in plan.families}
        super().__init__(
            {
                "valid": In(1),
                "request": In(plan.request),
                "order_valid": Out(plan.clusters),
                "order": Out(order_layout(plan)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan = self._plan
        order = Signal.like(self.order, name="planned")
        if plan.steering:
            request, rate, excess, cycles = self._divide(m)
            m.d.comb += [order.job.excess.eq(excess), order.job.steered.eq(request.steered)]
        else:
            request, rate, cycles = self.request, Const(0, 1), 0
        m.d.comb += [
            order.job.k1.eq(request.k1),
            order.job.m1.eq(request.m1),
            order.job.code.eq(function(self._code, request.q, rate)),
            order.last_beat.eq(request.last_beat),
            self.order.eq(register(m, order, "sent")),
        ]

        in_flight = Signal(cycles)
        m.d.sync += in_flight.eq(Cat(self.valid, in_flight))
        cluster = Signal(plan.clusters, init=1)  # one-hot
        m.d.sync += self.order_valid.eq(0)
        with m.If(Cat(self.valid, in_flight)[-1]):
            m.d.sync += [self.order_valid.eq(cluster), cluster.eq(cluster.rotate_left(1))]
        return m

    def _rates(self, q: int) -> range:
        return self._families[q].rates if q in self._families else range(1)

    def _code(self, q: int, rate: int) -> int:
        """The number of a family's code."""
        if q not in self._families:
            return 0
        rates = self._rates(q)
        before = sum(len(family.codes) for family in self._families.values() if family.q < q)
        return before + min(max(rate - rates[0], 0), len(rates) - 1)

    def _divide(self, m: Module) -> tuple[Any, Any, Any, int]:
        """The request, its rate and the remainder, and the clocks that they took."""
        plan, request = self._plan, self.request
        k1, q = request.k1[:-1], request.q
        qk1 = register(m, Mux(q[0], k1, 0) + Mux(q[1], k1, 0).shift_left(1), "q_k1")
        request = register(m, request, "request_scaled")
        qk1_20 = register(m, (qk1 + qk1.shift_left(2)).shift_left(2), "q_k1_20")
        extra = register(m, request.m1[:-1] + function(lambda q: 20 * q, request.q), "extra")
        excess = register(m, (qk1_20 + extra)[: plan.excess.width], "dividend")
        request = delayed(m, request, 2, "request_summed")
        minus_m = delayed(m, ~self.request.m1, 3, "minus_m")

        rate: Any = Cat()
        places = max(family.rates[-1] for family in plan.families).bit_length()
        for place in reversed(range(places)):
            tried = {upper: (2 * upper + 1) << place for upper in range(1 << len(rate))}
            forced = function(
                lambda q, upper, tried=tried: tried[upper] <= self._rates(q)[0], request.q, rate
            )
            allowed = function(
                lambda q, upper, tried=tried: tried[upper] <= self._rates(q)[-1], request.q, rate
            )
            total = excess + minus_m.shift_left(place + 1)
            trial = register(m, total[: len(excess)], f"trial{place}")
            limits = register(m, Cat(forced, allowed), f"limits{place}")
            bit = limits[0] | limits[1] & ~trial[-1]
            kept = register(m, excess, f"kept{place}")
            excess = register(m, Mux(bit, trial, kept), f"excess{place}")
            rate = register(m, Cat(bit, register(m, rate, f"upper{place}")), f"rate{place}")
            request = delayed(m, request, 2, f"request{place}")
            minus_m = delayed(m, minus_m, 2, f"minus_m{place}")
        divided = Signal.like(request, name="divided")
        m.d.comb += [divided.eq(request), divided.m1.eq(~minus_m)]
        return divided, rate, excess, 3 + 2 * places

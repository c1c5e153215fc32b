"""`time.monotonic`, but fine on Windows too, where before Python 3.13 it ticks every 15.6 ms."""

import math
import time
from collections.abc import Callable


def refined(
    coarse: Callable[[], float], tick: float, fine: Callable[[], float]
) -> Callable[[], float]:
    """The `fine` clock, held to the `coarse` one so that a driver may stamp with either."""
    offset = -math.inf

    def now() -> float:
        nonlocal offset
        # Read on both sides, so that a thread held up in between does not shift the clock.
        earliest, reading, latest = coarse(), fine(), coarse() + 2 * tick
        if not earliest <= (moment := reading + offset) <= latest:
            moment = min(max(moment, earliest), latest)
            offset = moment - reading
        return moment

    return now


_TICK_S = time.get_clock_info("monotonic").resolution
monotonic = (
    refined(time.monotonic, _TICK_S, time.perf_counter) if _TICK_S > 1e-4 else time.monotonic
)

"""What the benchmarks share: how to time, and how to say whether a target is met."""

import time
from collections.abc import Callable

missed: list[str] = []


def best_of(task: Callable[[], object], repeats: int = 5) -> float:
    """The shortest of several times, in seconds. Other work on the machine only ever adds to a time."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        task()
        times.append(time.perf_counter() - began)
    return min(times)


def target(label: str, value: float, *, at_least: float | None = None, at_most: float | None = None) -> None:
    met = (at_least is None or value >= at_least) and (at_most is None or value <= at_most)
    bound = f"at least {at_least:,g}" if at_least is not None else f"at most {at_most:,g}"
    print(f"{label}: {value:,.{0 if value >= 100 else 2}f} (target: {bound}) {'met' if met else 'MISSED'}")
    if not met:
        missed.append(label)

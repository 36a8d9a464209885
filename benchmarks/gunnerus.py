"""`gunnerus/dp` with 50 wave components, against the same job in mcsimpython.

That job is its 6-DOF Gunnerus, wave loads, EKF and PID. Both keep the vessel's pose at every step, in memory.
"""

import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from MCSimPython.control.basic import PID
from MCSimPython.observer.ekf import EKF
from MCSimPython.simulator.gunnerus import RVG_DP_6DOF
from MCSimPython.waves.wave_loads import WaveLoad
from MCSimPython.waves.wave_spectra import JONSWAP
from timing import best_of, missed, target

import seafmu

STEP = 0.1


def mcsimpython_timer(steps: int = 70) -> Callable[[], float]:
    vessel = RVG_DP_6DOF(STEP, method="RK4")
    omega = np.linspace(0.36, 3, 50)
    amplitudes = np.sqrt(2 * JONSWAP(omega)(2.0, 2 * np.pi / 0.6)[1] * (omega[1] - omega[0]))
    phases = np.random.default_rng(1).uniform(0, 2 * np.pi, 50)
    waves = WaveLoad(amplitudes, omega, phases, np.full(50, np.pi), config_file=vessel._config_file)
    observer = EKF(STEP, vessel._M, vessel._D, Tp=2 * np.pi / 0.6)
    controller = PID([1e4, 1e4, 1e6], [1e5, 1e5, 4e6], [100, 100, 1e4], STEP)
    horizontal, poses = [0, 1, 5], list[object]()

    def run() -> None:
        tau = np.zeros(6)
        for _ in range(steps):
            observer.update(tau[horizontal], vessel.get_eta()[horizontal])
            tau[horizontal] = controller.get_tau(
                observer.get_eta_hat(), np.zeros(3), observer.get_nu_hat(), np.zeros(3)
            )
            vessel.integrate(0.2, np.radians(225), tau + waves(len(poses) * STEP, vessel.get_eta()))
            poses.append(vessel.get_eta().copy())

        assert np.isfinite(vessel.get_eta()).all()

    return lambda: best_of(run, 1) / steps


def seafmu_timer(record: list[str], out: Path | None = None) -> Callable[[], float]:
    plan = seafmu.check(seafmu.load_system("gunnerus/dp").with_experiment(record=record))

    def seconds_per_step() -> float:
        info = seafmu.run(plan, out=out, report=False).info
        return float(info["stepping_seconds"] / info["steps"])

    return seconds_per_step


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        timers = {
            "seafmu, the pose in memory": seafmu_timer(["vessel.pose"]),
            "seafmu, every output to CSV": seafmu_timer([], Path(folder)),
            "mcsimpython": mcsimpython_timer(),
        }
        rounds = [[timer() for timer in timers.values()] for _ in range(40)]  # In turns, so all meet the same load.
    times = dict(zip(timers, map(min, zip(*rounds, strict=True)), strict=True))
    for name, seconds in times.items():
        print(f"{name:30}{seconds * 1e6:9.1f} µs per step{STEP / seconds:10,.0f} times real time")
    target("Times as fast as mcsimpython", times["mcsimpython"] / times["seafmu, the pose in memory"], at_least=200)


if __name__ == "__main__":
    main()
    sys.exit(bool(missed))

"""Layouts for `QpAllocator`, and what real actuators give for its orders."""

import numpy as np

from seafmu.components.allocation.qp_allocator import QpAllocator
from seafmu.model import Instance

FIXED, AZIMUTH, RUDDER = 0, 1, 2
HARD_OVER, QUARTER = np.radians(34), np.pi / 2
LAYOUTS = {  # kind, x, y, direction, largest thrust ahead and astern in kN, middle and width of the forbidden sector
    "gunnerus": [
        (RUDDER, -11.6, -2.7, 0, 54.5, -32.7, 0, 0),
        (RUDDER, -11.6, 2.7, 0, 54.5, -32.7, 0, 0),
        (FIXED, 14, 0, QUARTER, 28.8, -28.8, 0, 0),
    ],
    "azimuths": [
        (AZIMUTH, -20, -5, 0, 50, 0, -QUARTER, 1),
        (AZIMUTH, -20, 5, 0, 50, 0, QUARTER, 1),
        (AZIMUTH, 18, 0, 0, 30, 0, 0, 0),
    ],
    "eight": [
        (RUDDER, -22, 0, 0, 60, -35, 0, 0),
        (AZIMUTH, -15, 4, 0, 20, 0, 1, 0.7),
        (AZIMUTH, 10, -3, 0, 20, 0, 0, 0),
        (FIXED, 20, 0, QUARTER, 10, -10, 0, 0),
        (FIXED, 18, 0, QUARTER, 10, -8, 0, 0),
        (FIXED, -18, 0, QUARTER, 8, -8, 0, 0),
        (FIXED, -20, -4, 0, 15, -9, 0, 0),
        (FIXED, 0, 4, 0.5, 5, 0, 0, 0),
    ],
}


def allocator(units, **changes):
    values = {"count": len(units), "switch_margin": 0, "max_thrust_rate": 1e9, "max_angle_rate": 1e3}
    for n, (kind, x, y, direction, ahead, astern, middle, width) in enumerate(units, 1):
        values |= {f"kind_{n}": kind, f"position_{n}_x": x, f"position_{n}_y": y, f"direction_{n}": direction}
        values |= {f"max_thrust_{n}": ahead * 1e3, f"min_thrust_{n}": astern * 1e3}
        values |= {f"forbidden_direction_{n}": middle, f"forbidden_width_{n}": width}
    return Instance(QpAllocator, values | changes)


def orders(instance, units):
    """Thrusts in kN, from the ordered shaft speeds, and angles."""
    speed = instance["speed"][: len(units)]
    return np.where(speed > 0, 0.35, -0.23) * speed**2, instance["angle"][: len(units)]


def forces(units, thrust, angle):
    """What real actuators give for these orders."""
    kind, direction = np.array(units)[:, [0, 3]].T
    ahead, size = (kind == RUDDER) & (thrust > 0), np.abs(angle)
    along, across = 1 - ahead * (0.0465 * size + 0.4505 * size**2), ahead * angle * (1.1999 - 1.001 * size)
    turn = np.where(kind == AZIMUTH, angle, direction)
    return thrust * (along + 1j * across) * np.exp(1j * turn)


def wrench(units, f):
    x, y = np.array(units)[:, 1:3].T
    return np.array([f.real.sum(), f.imag.sum(), (x * f.imag - y * f.real).sum()])


def assert_within_limits(units, thrust, angle):
    kind, _, _, _, ahead, astern, middle, width = np.array(units).T
    assert (thrust <= ahead + 1e-9).all()
    assert (thrust >= astern - 1e-9).all()
    assert (np.abs(angle[kind == RUDDER]) <= HARD_OVER + 1e-12).all()
    assert (
        np.abs(np.angle(np.exp(1j * (angle - middle)))) >= (kind == AZIMUTH) * (thrust > 1e-6) * width / 2 - 1e-5
    ).all()

import math

import casadi as ca
import numpy as np

from seafmu.model import Array, Component, Flow, Input, Output, Parameter, Pose, Velocity, Wrench
from seafmu.model.maths import rotation

from ..curves import evenly_spaced

_ANGLES = np.linspace(0, math.pi, 37)


class TabulatedWindLoad(Component):
    """Wind load from tables of coefficients, by the relative wind's angle γ off the bow.

        X = q AF CX(γ),    Y = q AL CY(γ),    N = q AL L CN(γ),    q = ρ Vr² / 2

    Source: Fossen's Handbook of Marine Craft Hydrodynamics and Motion Control, on wind coefficients.

    The tables have an entry for each 5°, for a wind from starboard. A wind from port gives the mirror image. The
    defaults are round figures for a ship of 30 m.
    """

    frontal_area = Parameter(70, "m2", "AF", min=0)
    lateral_area = Parameter(170, "m2", "AL", min=0)
    length = Parameter(30, "m", "L", min=0)
    wind_x = Parameter(np.round(-0.7 * np.cos(_ANGLES), 3), Array("1", len(_ANGLES)), "CX, from ahead to astern")
    wind_y = Parameter(np.round(-0.9 * np.sin(_ANGLES), 3), Array("1", len(_ANGLES)), "CY")
    wind_n = Parameter(np.round(-0.1 * np.sin(2 * _ANGLES), 3), Array("1", len(_ANGLES)), "CN, about the origin")
    air_density = Parameter(1.225, "kg/m3", "ρ", above=0)

    wind = Input(Flow, "Velocity of the air")
    pose = Input(Pose, "Pose of the vessel")
    velocity = Input(Velocity, "Velocity of the vessel over ground", optional=True)
    load = Output(Wrench, "Force and moment on the vessel")

    def outputs(self) -> None:
        u, v = ca.vertsplit(self.velocity.vector[:2] - rotation(self.pose.heading)[:2, :2].T @ self.wind.vector)
        tables = ca.horzcat(self.wind_x, self.wind_y, self.wind_n)
        C = evenly_spaced(tables, ca.atan2(ca.fabs(v), u) / math.pi)
        side = ca.sign(v) * self.lateral_area
        self.load = self.air_density / 2 * (u**2 + v**2) * C * ca.vertcat(self.frontal_area, side, side * self.length)

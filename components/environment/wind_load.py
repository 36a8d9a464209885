import math

import casadi as ca

from seafmu.model import Component, Flow, Input, Output, Parameter, Pose, Velocity, Wrench
from seafmu.model.maths import rotation


class WindLoad(Component):
    """Wind load by the relative angle γ off the bow, after Blendermann (1994).

        X = −q AF CDl cos γ / d,    |Y| = q AL CDt sin γ / d,    N = Y (xL − 0.18 L (γ − π/2))
        q = ρ Vr² / 2,    d = 1 − (δ/2) (1 − CDl AF / (CDt AL)) sin² 2γ

    Source: Blendermann (1994), as in Fossen's Handbook of Marine Craft Hydrodynamics and Motion Control, on wind loads.

    The default coefficients are his for a research vessel, and the default areas are round figures for a ship of 30 m.
    """

    frontal_area = Parameter(70, "m2", "AF", min=0)
    lateral_area = Parameter(170, "m2", "AL", above=0)
    length = Parameter(30, "m", "Length overall, L", min=0)
    lateral_centre_x = Parameter(0, "m", "Centroid of the lateral area, forward of the origin, xL")
    drag_head = Parameter(0.55, "1", "CDl in wind from ahead", min=0)
    drag_stern = Parameter(0.65, "1", "CDl in wind from astern", min=0)
    drag_beam = Parameter(0.85, "1", "CDt", above=0)
    cross_force = Parameter(0.6, "1", "δ", min=0, max=1)
    air_density = Parameter(1.225, "kg/m3", "ρ", above=0)

    wind = Input(Flow, "Velocity of the air")
    pose = Input(Pose, "Pose of the vessel")
    velocity = Input(Velocity, "Velocity of the vessel over ground", optional=True)
    load = Output(Wrench, "Force and moment on the vessel")

    def outputs(self) -> None:
        u, v = ca.vertsplit(self.velocity.vector[:2] - rotation(self.pose.heading)[:2, :2].T @ self.wind.vector)
        speed, gamma = ca.sqrt(u**2 + v**2), ca.atan2(ca.fabs(v), u)
        lengthwise = self.frontal_area * ca.if_else(u >= 0, self.drag_head, self.drag_stern)
        sideways = self.lateral_area * self.drag_beam
        d = 1 - self.cross_force / 2 * (1 - lengthwise / sideways) * (2 * u * v / (speed**2 + 1e-12)) ** 2
        X, Y = (-self.air_density / 2 * speed * area * flow / d for area, flow in ((lengthwise, u), (sideways, v)))
        self.load = Wrench(X, Y, Y * (self.lateral_centre_x - 0.18 * self.length * (gamma - math.pi / 2)))

"""A mooring to make your own. `seafmu describe mooring` lists its ports.

seafmu verify my_mooring.py
seafmu run fpso/mooring --swap mooring=my_mooring.py
"""

import math

import casadi as ca

from seafmu.model import Parameter, Point
from seafmu.model.maths import force_at, rotation
from seafmu.roles import MAX_LINES, MooringRole


class MyMooring(MooringRole):
    """Linear springs from a turret, evenly spread, with anchors so far away that their bearings do not change.

    Ti = max(T0 + k (stretch − payout), 0),    load = Σ Ti (cos βi, sin βi)
    """

    # The defaults are assumed, for an FPSO.
    count = Parameter(10, int, "Number of lines", min=3, max=MAX_LINES, tunable=False)
    turret = Parameter(0, Point, "Where the lines meet the hull")
    pretension = Parameter(1e6, "N", "Tension with the turret at the origin, T0", min=0)
    line_stiffness = Parameter(40e3, "N/m", "Tension per stretch, k", above=0)

    def outputs(self) -> None:
        R = rotation(self.pose.heading)
        north, east, _ = ca.vertsplit(self.pose.vector + R @ ca.vertcat(self.turret.vector, 0))

        # Each of these is a column, with an entry for each line. Those past the count carry nothing.
        number = ca.DM(range(MAX_LINES))
        bearing = 2 * math.pi * number / self.count
        stretch = -north * ca.cos(bearing) - east * ca.sin(bearing)
        holds = (number < self.count) * (1 - self.broken)
        self.tension = holds * ca.fmax(self.pretension + self.line_stiffness * (stretch - self.payout), 0)

        # The lines pull in the earth frame, and the load is in the body frame.
        pull = R.T @ ca.vertcat(ca.dot(self.tension, ca.cos(bearing)), ca.dot(self.tension, ca.sin(bearing)), 0)
        self.load = force_at(self.turret, pull[0], pull[1])

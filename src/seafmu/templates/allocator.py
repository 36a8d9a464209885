"""An allocator to make your own. `seafmu describe allocator` lists its ports.

seafmu verify my_allocator.py
seafmu run gunnerus/dp --swap allocator=my_allocator.py

Gunnerus needs its rudders in that system's weather, so it drifts off until you put them to use.
"""

import casadi as ca

from seafmu.model import Array, Input, Output, Parameter, Point
from seafmu.model.maths import matrix, signed_root
from seafmu.roles import AllocatorRole


class MyAllocator(AllocatorRole):
    """Allocation for a port propeller, a starboard propeller and a bow tunnel. It leaves the rudders amidships.

    T = scale B⁻¹ τ,    kT ω |ω| = T,    shortfall = τ − B T
    """

    # The defaults are assumed, for a ship of about 30 m.
    position = Parameter([(-12, -3), (-12, 3), (14, 0)], Array(Point, 3), "Where the unit acts")
    thrust_coefficient_ahead = Parameter(350, Array("N.s2/rad2", 3), "kT for positive speed", above=0)
    thrust_coefficient_astern = Parameter(230, Array("N.s2/rad2", 3), "kT for negative speed", above=0)
    max_thrust = Parameter(50e3, Array("N", 3), "Largest thrust ahead", above=0)
    min_thrust = Parameter(-30e3, Array("N", 3), "Largest thrust astern, as a negative number", max=-1e-6)

    # The role's arrays are declared again, with one entry for each unit.
    failed = Input(Array(bool, 3), "The unit is lost", optional=True)
    speed = Output(Array("rad/s", 3), "Ordered shaft speed, ω")
    angle = Output(Array("rad", 3), "Ordered rudder angle")

    def outputs(self) -> None:
        port, starboard, bow = self.position
        # Each column is the surge force, sway force and yaw moment from one newton of a unit's thrust.
        B = matrix([[1, 1, 0], [0, 0, 1], [-port.y, -starboard.y, bow.x]])
        wanted = (1 - self.failed) * (ca.inv(B) @ self.tau.vector)

        # An order beyond the limits is scaled down as a whole, so that it keeps its direction.
        thrust = wanted / ca.fmax(1, ca.mmax(ca.fmax(wanted / self.max_thrust, wanted / self.min_thrust)))
        coefficient = ca.if_else(thrust >= 0, self.thrust_coefficient_ahead, self.thrust_coefficient_astern)
        self.speed = signed_root(thrust / coefficient)
        self.angle = ca.DM.zeros(3)
        self.shortfall = self.tau.vector - B @ thrust

import casadi as ca

from seafmu.model import Expr, Parameter
from seafmu.model.maths import signed_square

from .kinematics import PlanarKinematics

INPUT_MATRIX = ca.sparsify(ca.DM([[0.0175, 0, 0], [0, 0.0078, -0.0014], [0, -0.0014, 0.0229]]))
"""B: the acceleration in surge, sway and yaw for each unit of force and moment."""


def otter_acceleration(nu_r: Expr, tau: Expr) -> Expr:
    """dνr/dt of `PlanarOtter`, which is also the model in the Otter's filter and controller."""
    u, v, r = ca.vertsplit(nu_r)
    return INPUT_MATRIX @ tau + ca.vertcat(
        -1.3574 * u + 2.3477 * v * r + 0.1690 * r**2,
        -0.0949 * v + 0.0736 * r - 0.4028 * u * r + 0.6506 * signed_square(r),
        0.0176 * v - 1.1746 * r - 0.1107 * u * r - 10.3762 * signed_square(r),
    )


class PlanarOtter(PlanarKinematics):
    """The Otter reduced to surge, sway and yaw, with linearised cross-flow drag: the model for control design.

        dη/dt = R(ψ) ν
        du/dt = −1.3574 u + 2.3477 v r + 0.1690 r² + 0.0175 X
        dv/dt = −0.0949 v + 0.0736 r − 0.4028 u r + 0.6506 r |r| + 0.0078 Y − 0.0014 N
        dr/dt = 0.0176 v − 1.1746 r − 0.1107 u r − 10.3762 r |r| − 0.0014 Y + 0.0229 N

    u, v and r are the velocity through the water, in SI units, and (X, Y, N) is τ + w. These rows keep the
    coupling to roll and pitch of the 6-DOF mass matrix, so no coefficients of `PlanarVessel` give them.

    Source: section 3.1 of "Linear Control of the Otter", with its coefficients as printed.
    """

    max_step = Parameter(0.05, "s", "Longest integration step", above=0)

    def acceleration(self) -> Expr:
        load = self.tau.vector + self.disturbance.vector
        return otter_acceleration(self.relative_velocity.vector, load) + self.current_turning()

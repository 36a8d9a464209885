from seafmu.model import Expr, Input, Review, Wrench
from seafmu.model.variables import FormerName

from .axis_control import DAMPING, MANUAL, SETPOINT, TRACKING, AxisControl

__all__ = ["DAMPING", "MANUAL", "SETPOINT", "TRACKING", "MooringController"]


class MooringController(AxisControl):
    """Thruster assistance for a moored ship, with a mode for each axis.

        manual:    τ = τmanual
        damping:   τ = −Gv ν − Gt et − Gw τwind + Gb τbreak,    et = τthrusters − τ
        setpoint:  τ = the same − Gη e + τi,    e = Rᵀ(ψ) (η − ηd),    dτi/dt = −λ Gη e
        tracking:  τ = the same, with ν − νd for ν, + M dνd/dt + C(νd) νd + D νd

    Source: Strand, Sørensen and Fossen, "Design of Automatic Thruster Assisted Position Mooring Systems for Ships",
    (22) to (26).

    Each axis has LQ gains for its own mass and damping behind a thruster lag, so no axis depends on another's mode. The
    integrator is off in damping mode, where it would fight the mooring. When a mode changes, the difference between
    the old order and the new is added, and then fades, so the order does not jump.

    An axis that is `bypassed` counts as manual, and its order follows the thrusters. When an axis starts to hold a
    pose, its integral takes the force that would hold the vessel still, and its order stands for `handover_time`.
    Meanwhile `restart` has the reference take the present pose, unless `target` has shown that the operator gave a
    setpoint since the axis last held one. `target_held`, the reference's `holding`, tells that from a handover.
    After an override `restart` is not raised, since the reference is told itself.

    It has the ports of a motion controller, but each axis is manual until it is given a mode. `AxisController` is the
    form that holds a pose from the start.
    """

    manual = Input(Wrench, "The operator's order, τmanual", optional=True)
    thrusters = FormerName("delivered")

    def thrust(self) -> Expr:
        return self.delivered.vector

    def manual_order(self) -> Expr:
        return self.manual.vector

    def review_values(self, review: Review) -> None:
        super().review_values(review)
        review.warn(
            review.is_zero("delivered") and not review.is_given("delivered"),
            "delivered is not connected, and an axis stays manual until it is given a mode. "
            "AxisController has the same law, needs neither, and holds the desired pose.",
        )

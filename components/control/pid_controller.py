import casadi as ca

from seafmu.model import Array, Expr, Matrix, Parameter, Pose, Velocity, Wrench, derived

from .motion_controller import MotionController


class PidController(MotionController):
    """A PID motion controller by pole placement, with reference and wind feedforward.

        τ = −Gp e − Gd (ν − νd) + τi + M dνd/dt + D νd − kw τwind,    e = Rᵀ(ψ) (η − ηd)
        dτi/dt = −λ Gp e,    Gp = ω² diag(M),    Gd = max(2 ζ ω diag(M) − diag(D), 0)

    Source: Fossen's Handbook of Marine Craft Hydrodynamics and Motion Control, on PID control by pole placement.
    """

    natural_frequency = Parameter((0.1, 0.1, 0.12), Array("rad/s", 3), "ω in surge, sway and yaw", above=0)
    damping_ratio = Parameter((1, 1.2, 1.2), Array("1", 3), "ζ in surge, sway and yaw", above=0)

    @derived(Matrix(Wrench, per=Pose))
    def pose_gain(self) -> Expr:
        """Gp."""
        return ca.diag(self.natural_frequency**2 * ca.diag(self.mass))

    @derived(Matrix(Wrench, per=Velocity))
    def velocity_gain(self) -> Expr:
        """Gd."""
        wanted = 2 * self.damping_ratio * self.natural_frequency * ca.diag(self.mass)
        return ca.diag(ca.fmax(wanted - ca.diag(self.damping), 0))

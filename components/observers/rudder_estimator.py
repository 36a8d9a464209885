import casadi as ca

from seafmu.model import Array, Block, Expr, Input, Output, Parameter, Sampled, SampleTime, derived

from ..actuators.rudder_law import RudderLaw
from .kalman import correct


class RudderEstimator(RudderLaw):
    """Online estimates of a rudder's lift and drag coefficients, from its measured forces.

        L = T (a1 δ + a2 δ |δ|) + v1,    D = T (b1 |δ| + b2 δ²) + v2

    Source: our own filter, for the rudder of J. M. Haugland, master's thesis, NTNU, 2017, (2.38) and (2.39).

    A Kalman filter starts from the nominal coefficients, and lets them wander. One angle shows only one point of each
    curve, so it expects the two coefficients of a curve to be wrong by much the same share. With no slipstream it
    learns nothing, and slowly grows less sure. The ratios, for an allocator, are estimate over nominal at the working
    angle.
    """

    uncertainty = Parameter(0.3, "1", "How wrong a nominal curve may be, as a share of it", min=0)
    memory_time = Parameter(3600, "s", "Time over which a curve may change by that much", above=0)
    relative_noise = Parameter(0.05, "1", "Noise in the measured forces, as a share of them", min=0)
    noise = Parameter(100, "N", "Further noise, with what the model leaves out", above=0)
    sample_time = SampleTime(0.5)

    thrust = Input("N", "Thrust of the propeller ahead of the rudder, T")
    angle = Input("rad", "Actual rudder angle, δ")
    measured_lift = Input("N", "Measured lift")
    measured_drag = Input("N", "Measured drag")

    scale = Sampled(Array("1", 4), "a1, a2, b1 and b2 over their nominal values")
    covariance = Sampled(Block(4, 4), "Covariance of the scale's error")
    working_angle = Sampled("rad", "Size of the angle, averaged over the last minute of use", output=True)
    estimated_lift_linear = Output("1/rad", "a1")
    estimated_lift_quadratic = Output("1/rad2", "a2")
    estimated_drag_linear = Output("1/rad", "b1")
    estimated_drag_quadratic = Output("1/rad2", "b2")
    lift = Output("N", "Lift that the estimates give now")
    drag = Output("N", "Drag that the estimates give now")
    lift_ratio = Output("1", "Estimated over nominal lift at the working angle")
    drag_ratio = Output("1", "Estimated over nominal drag at the working angle")

    @derived
    def prior(self) -> Expr:
        return self.uncertainty**2 * ca.DM([[1, 0.95, 0, 0], [0.95, 1, 0, 0], [0, 0, 1, 0.95], [0, 0, 0.95, 1]])

    def regressors(self, delta: Expr) -> Expr:
        """Lift and drag per thrust are these two rows times `scale`."""
        lift = ca.horzcat(self.lift_linear * delta, self.lift_quadratic * delta * ca.fabs(delta))
        return ca.diagcat(lift, ca.horzcat(self.drag_linear * ca.fabs(delta), self.drag_quadratic * delta**2))

    def initialize(self) -> None:
        self.scale, self.covariance, self.working_angle = 1, self.prior, self.max_angle / 2

    def update(self) -> None:
        x, P = self.scale, self.covariance + (self.prior - self.covariance) * self.sample_time / self.memory_time
        H = ca.fmax(self.thrust, 0) * self.regressors(self.angle)
        for row, measured in enumerate((self.measured_lift, self.measured_drag)):
            expected = H[row, :] @ x
            x, P = correct(x, P, H[row, :], measured - expected, self.noise**2 + (self.relative_noise * expected) ** 2)
        self.scale, self.covariance = x, P
        in_use = ca.fabs(H[0, 0]) > self.noise
        self.working_angle += in_use * (1 - ca.exp(-self.sample_time / 60)) * (ca.fabs(self.angle) - self.working_angle)

    def outputs(self) -> None:
        self.estimated_lift_linear = self.scale[0] * self.lift_linear
        self.estimated_lift_quadratic = self.scale[1] * self.lift_quadratic
        self.estimated_drag_linear = self.scale[2] * self.drag_linear
        self.estimated_drag_quadratic = self.scale[3] * self.drag_quadratic
        self.lift, self.drag = ca.vertsplit(ca.fmax(self.thrust, 0) * self.regressors(self.angle) @ self.scale)
        H = self.regressors(self.working_angle)
        self.lift_ratio, self.drag_ratio = ca.vertsplit((H @ self.scale + 1e-9) / (ca.sum2(H) + 1e-9))

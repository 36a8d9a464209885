"""A component of your own, in symbols. It builds to a native FMU.

seafmu run gunnerus/dp --swap controller=examples/pd_controller.py
seafmu build examples/pd_controller.py
"""

from seafmu.model import Matrix, Parameter, Pose, Velocity, Wrench
from seafmu.model.maths import pose_difference, rotation
from seafmu.roles import MotionControllerRole


class PdController(MotionControllerRole):
    """A motion controller with no integral action, so a steady load leaves a steady offset.

    τ = −Kp Rᵀ(ψ) (η − ηd) − Kd (ν − νd)

    The role gives it its inputs and its output, which `seafmu describe motion_controller` lists.
    """

    stiffness = Parameter([[10e3, 0, 0], [0, 10e3, 0], [0, 0, 1e6]], Matrix(Wrench, per=Pose), "Kp")
    braking = Parameter([[100e3, 0, 0], [0, 50e3, 0], [0, 0, 4e6]], Matrix(Wrench, per=Velocity), "Kd")

    def outputs(self) -> None:
        error = pose_difference(self.estimated_pose.vector, self.desired_pose.vector)
        R = rotation(self.estimated_pose.heading)
        nu_d = R.T @ rotation(self.desired_pose.heading) @ self.desired_velocity.vector
        self.tau = -self.stiffness @ R.T @ error - self.braking @ (self.estimated_velocity.vector - nu_d)

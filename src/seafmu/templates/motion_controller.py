"""A motion controller to make your own. `seafmu describe motion_controller` lists its ports.

seafmu verify my_motion_controller.py
seafmu run gunnerus/dp --swap controller=my_motion_controller.py
"""

from seafmu.model import Matrix, Parameter, Pose, Velocity, Wrench
from seafmu.model.maths import pose_difference, rotation
from seafmu.roles import MotionControllerRole


class MyMotionController(MotionControllerRole):
    """A PD controller with wind feedforward. It has no integral action, so a current leaves a steady offset.

    τ = Kp Rᵀ(ψ) (ηd − η) + Kd (νd − ν) − τwind
    """

    # The defaults are assumed, for a ship of about 30 m.
    stiffness = Parameter([[5e3, 0, 0], [0, 7e3, 0], [0, 0, 500e3]], Matrix(Wrench, per=Pose), "Kp")
    braking = Parameter([[90e3, 0, 0], [0, 120e3, 0], [0, 0, 7e6]], Matrix(Wrench, per=Velocity), "Kd")

    def outputs(self) -> None:
        # Poses are in the earth frame, and the order is in the body frame. The heading's error is the short way round.
        to_body = rotation(self.estimated_pose.heading).T
        pose_error = to_body @ pose_difference(self.desired_pose.vector, self.estimated_pose.vector)
        desired_velocity = to_body @ rotation(self.desired_pose.heading) @ self.desired_velocity.vector
        velocity_error = desired_velocity - self.estimated_velocity.vector
        self.tau = self.stiffness @ pose_error + self.braking @ velocity_error - self.wind_load.vector

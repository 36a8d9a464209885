"""A force controller to make your own. `seafmu describe force_controller` lists its ports.

seafmu verify my_force_controller.py
seafmu run gunnerus/dp --swap force_controller=my_force_controller.py
"""

from seafmu.model import Parameter, State, Wrench
from seafmu.roles import ForceControllerRole


class MyForceController(ForceControllerRole):
    """Integral feedback from the measured force.

    τ = desired + c,    dc/dt = Ki (desired − measured − shortfall)
    """

    integral_gain = Parameter(0.01, "1/s", "Ki", min=0)

    correction = State(Wrench, "What is added to the desired force, c")

    def derivatives(self) -> None:
        # What the actuators cannot deliver is left out, so that the correction does not wind up.
        error = self.desired.vector - self.measured.vector - self.shortfall.vector
        self.der.correction = self.integral_gain * error

    def outputs(self) -> None:
        self.tau = self.desired.vector + self.correction.vector

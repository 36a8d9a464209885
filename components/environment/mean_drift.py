import casadi as ca

from seafmu.model import Component, Input, Output, Parameter, Pose, Review, Wrench


class MeanDrift(Component):
    """A steady wave drift force, of the same size at every heading, that acts at the body origin.

        X = F cos(toward − ψ),    Y = F sin(toward − ψ),    N = 0

    Source: our own simplification.
    """

    force = Parameter(0, "N", "Size of the force, F", min=0)
    toward = Parameter(0, "rad", "Direction that the waves move toward, clockwise from north")

    pose = Input(Pose, "Low-frequency pose of the vessel")
    load = Output(Wrench, "Force on the hull")

    def outputs(self) -> None:
        angle = self.toward - self.pose.heading
        self.load = Wrench(x=self.force * ca.cos(angle), y=self.force * ca.sin(angle))

    def review_values(self, review: Review) -> None:
        if not review.is_given("force"):
            review.unused("toward", self.force == 0, "force is 0")

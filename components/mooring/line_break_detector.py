import casadi as ca

from seafmu.model import Array, Component, Input, Output, Parameter, Point, Pose, Sampled, SampleTime, Wrench
from seafmu.model.maths import force_at, rotation

from .mooring import LINES


class LineBreakDetector(Component):
    """Finds a broken mooring line from noisy tensions, and gives the force that it carried.

        broken when   measured < threshold · expected   has held for confirmation_time

    Source: the task is from Strand, Sørensen and Fossen, "Design of Automatic Thruster Assisted Position Mooring
    Systems for Ships". The test is our own.

    The expected values come from a `Mooring` at the estimated pose. A line whose expected tension is lost in the noise
    is not judged. A break, once found, stands, and its force stays what it was in the earth frame.
    """

    threshold = Parameter(0.5, "1", "Share of the expected tension below which a line is suspect", above=0, max=1)
    confirmation_time = Parameter(2, "s", "How long it must stay suspect", above=0)
    least_tension = Parameter(150e3, "N", "Expected tension below which a line is not judged", above=0)
    turret = Parameter(0, Point, "Where the lines act")
    sample_time = SampleTime(0.5)

    measured = Input(Array("N", LINES), "Measured tension")
    expected = Input(Array("N", LINES), "Expected tension")
    horizontal = Input(Array("N", LINES), "Expected horizontal force")
    bearing = Input(Array("rad", LINES), "Direction of the line, clockwise from north")
    pose = Input(Pose, "Estimated pose of the vessel")

    suspect = Sampled(Array("s", LINES), "How long the line has been suspect")
    lost = Sampled(Array("N", 2), "Force that the broken lines carried, north and east")
    broken = Sampled(Array(bool, LINES), "The line is broken", output=True)
    last_broken = Sampled(int, "Number of the line that broke last, or 0", output=True)
    lost_load = Output(Wrench, "Force and moment that the broken lines carried")

    def update(self) -> None:
        low = ca.logic_and(self.measured < self.threshold * self.expected, self.expected > self.least_tension)
        self.suspect = low * (self.suspect + self.sample_time)
        new = (1 - self.broken) * (self.suspect > self.confirmation_time - self.sample_time / 2)
        self.broken += new
        self.last_broken = ca.if_else(ca.mmax(new), ca.mmax(new * ca.DM(range(1, LINES + 1))), self.last_broken)
        self.lost += ca.horzcat(ca.cos(self.bearing), ca.sin(self.bearing)).T @ (new * self.horizontal)

    def outputs(self) -> None:
        self.lost_load = force_at(self.turret, *ca.vertsplit(rotation(self.pose.heading)[:2, :2].T @ self.lost))

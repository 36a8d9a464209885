import math
from collections.abc import Mapping
from typing import ClassVar

import casadi as ca

from seafmu.model import (
    Component,
    HeadingFix,
    Input,
    Member,
    Output,
    Parameter,
    Port,
    Pose,
    PositionFix,
    Sampled,
    SampleTime,
    Seed,
    Velocity,
)
from seafmu.model.maths import wrap


class Navigation(Port):
    """What a satellite compass measures."""

    north = Member("m", "north")
    east = Member("m", "east")
    heading = Member("rad", "heading")
    speed = Member("m/s", "speed over ground")
    course = Member("rad", "course over ground")
    rate = Member("rad/s", "rate of turn")


ASSUMED_NOISE = [0.2, 0.2, math.radians(0.4), 0.02, math.radians(1), math.radians(0.3)]


class SatelliteCompass(Component):
    """A satellite compass at the body origin: position, heading, speed and course over ground, and rate of turn.

        reading = (north, east, ψ, √(u² + v²), ψ + atan2(v, u), r) + k noise

    Source: "Linear Control of the Otter", (41) to (45), with the heading added to the course.

    Heading and course are in [−π, π). During a dropout the last reading is held, and marked as not valid.
    """

    _in_role: ClassVar[Mapping[str, str]] = {  # For a stand-in that gives the reading alone.
        "measured_position_north": "reading_north",
        "measured_position_east": "reading_east",
        "measured_position_valid": "valid",
        "measured_heading_heading": "reading_heading",
        "measured_heading_valid": "valid",
    }

    noise = Parameter(ASSUMED_NOISE, Navigation, "Standard deviation of the noise; assumed", min=0)
    sample_time = SampleTime(0.1)
    seed = Seed()

    pose = Input(Pose, "True pose")
    velocity = Input(Velocity, "True velocity over ground")
    noise_factor = Input("1", "Multiplies all the noise, k", start=1, optional=True)
    dropout = Input(bool, "The signal is lost", optional=True)

    reading = Sampled(Navigation, "Measured values", output=True)
    valid = Sampled(bool, "The reading can be used", output=True)
    measured_position = Output(PositionFix, "The reading's position, for any observer")
    measured_heading = Output(HeadingFix, "The reading's heading, for any observer")

    def initialize(self) -> None:
        self.update()

    def update(self) -> None:
        u, v, r = ca.vertsplit(self.velocity.vector)
        true = ca.vertcat(self.pose.vector, ca.sqrt(u**2 + v**2), self.pose.heading + ca.atan2(v, u), r)
        y = true + self.noise_factor * self.noise.vector * self.random.normal(6)
        measured = ca.vertcat(y[:2], wrap(y[2]), y[3], wrap(y[4]), y[5])
        self.reading = ca.if_else(self.dropout, self.reading.vector, measured)
        self.valid = ca.logic_not(self.dropout)

    def outputs(self) -> None:
        self.measured_position = PositionFix(self.reading.north, self.reading.east, self.valid)
        self.measured_heading = HeadingFix(self.reading.heading, self.valid)

"""The seven main kinds of FMU. Each is a base class that fixes ports, their units and their signs.

Components of one role take each other's place in a system. A member may declare one of the role's ports again: to give
it a description of its own, to make it a state with `output=True`, to use the 6-DOF form of a 3-DOF port, or to give an
array another length. Any input that it adds must be optional, since a system that is written for the role will not
connect it. It may ignore an optional input.
"""

from typing import ClassVar

from seafmu.errors import InputError
from seafmu.model import (
    Acceleration,
    Array,
    Component,
    Flow,
    HeadingFix,
    Input,
    Output,
    Pose,
    PositionFix,
    Velocity,
    Wrench,
)
from seafmu.model.ports import SIX_DOF
from seafmu.model.shapes import Shape, shape_of
from seafmu.model.variables import Declaration

__all__ = [
    "ActuatorRole",
    "AllocatorRole",
    "ForceControllerRole",
    "HullRole",
    "MooringRole",
    "MotionControllerRole",
    "ObserverRole",
]
MAX_UNITS = 16
MAX_LINES = 16
ROLES: dict[str, type["Role"]] = {}
"""By the names that the command line uses, such as "motion_controller"."""


class Role(Component, abstract=True):
    """The base of the roles. It refuses a member that has changed what its role fixes."""

    _role: ClassVar[str]

    def __init_subclass__(cls, abstract: bool = False, role: str | None = None) -> None:
        super().__init_subclass__(abstract or role is not None)
        cls._gives_defaults = role is not None
        if role is not None:
            cls._role, ROLES[role] = role, cls
            return
        for name, fixed in ports_of(ROLES[cls._role]).items():
            own = getattr(cls, name)
            is_output = isinstance(own, Output) or getattr(own, "output", False)
            if not (isinstance(own, Input) if isinstance(fixed, Input) else is_output):
                direction = "an input" if isinstance(fixed, Input) else "an output"
                raise InputError(f"{cls.__name__}.{name} must be {direction}, as in every {cls._role}.")
            if not _fits(own.shape, fixed.shape):
                raise InputError(
                    f"{cls.__name__}.{name} has another type or unit than its role. See 'seafmu describe {cls._role}'."
                )


def ports_of(role: type[Role]) -> dict[str, Declaration]:
    declared = (pair for base in reversed(role.__mro__) for pair in vars(base).items())
    return {name: item for name, item in declared if isinstance(item, Declaration)}


def role_of(component: type[Component]) -> str | None:
    return component._role if issubclass(component, Role) else None


def _fits(own: Shape, fixed: Shape) -> bool:
    if isinstance(fixed, Array):
        return isinstance(own, Array) and _fits(own.item, fixed.item)
    larger = [shape_of(large) for small, large in SIX_DOF.items() if shape_of(small).elements == fixed.elements]
    return any(own.elements == shape.elements for shape in (fixed, *larger))


class HullRole(Role, role="hull"):
    """A craft's motion under the loads on it.

    It goes the way that it is pushed: a positive tau_x drives it ahead, tau_y to starboard, and tau_n turns the bow to
    starboard. The disturbance acts just as tau does, and a current carries it along. With no load and no current, it
    stays at rest. Its heading is continuous, and is not wrapped. A 6-DOF hull has the 6-DOF form of each port.
    """

    tau = Input(Wrench, "Force and moment from the actuators, τ")
    disturbance = Input(Wrench, "All other loads, w", optional=True)
    current = Input(Flow, "Velocity of the water", optional=True)

    pose = Output(Pose, "Pose, η")
    velocity = Output(Velocity, "Velocity over ground, ν")
    relative_velocity = Output(Velocity, "Velocity through the water, νr")


class ActuatorRole(Role, role="actuator"):
    """One propulsion unit: a shaft, and whatever steers its force.

    A positive speed gives a positive thrust. A positive angle turns that force to starboard. A unit that cannot be
    steered ignores the ordered angle. With no order it gives no thrust, and after a failure its thrust dies away.
    """

    speed_command = Input("rad/s", "Ordered shaft speed")
    angle_command = Input("rad", "Ordered azimuth or rudder angle", optional=True)
    relative_velocity = Input(Velocity, "Velocity of the hull through the water", optional=True)
    failed = Input(bool, "The drive has failed, and the shaft runs down", optional=True)

    load = Output(Wrench, "Force and moment on the hull, about its origin")
    thrust = Output("N", "Thrust along the shaft")
    speed = Output("rad/s", "Shaft speed")
    angle = Output("rad", "Direction of positive thrust, or rudder angle: 0 is ahead, and π/2 to starboard")
    power = Output("W", "Shaft power")
    fault = Output(bool, "The drive has failed, for an allocator to know")


class AllocatorRole(Role, role="allocator"):
    """Orders for each actuator that together give an ordered force and moment.

    Entry n of each array belongs to unit n, and the arrays may have any length. The speeds and angles have the signs of
    the actuator role. A unit that has failed is ordered no speed. The shortfall is zero for an order that can be met,
    and otherwise points the way of the order.
    """

    tau = Input(Wrench, "Force and moment to allocate, τ")
    failed = Input(Array(bool, MAX_UNITS), "The unit is lost", optional=True)

    speed = Output(Array("rad/s", MAX_UNITS), "Ordered shaft speed")
    angle = Output(Array("rad", MAX_UNITS), "Ordered rudder angle, or azimuth")
    shortfall = Output(Wrench, "The part of τ that the units will not give")


class ForceControllerRole(Role, role="force_controller"):
    """Feedback from the measured force, between a motion controller and an allocator.

    It orders the desired force, and more of it when the measured force is too small.
    """

    desired = Input(Wrench, "Force and moment that the motion controller wants, τη")
    measured = Input(Wrench, "Force and moment that the actuators deliver")
    shortfall = Input(Wrench, "The part of the order that the actuators cannot deliver", optional=True)

    tau = Output(Wrench, "Force and moment to allocate, τc")


class MotionInputs(Component, abstract=True):
    """The inputs of a motion controller, also for one that does not keep the role's other promises."""

    _gives_defaults = True

    estimated_pose = Input(Pose, "η")
    estimated_velocity = Input(Velocity, "ν")
    desired_pose = Input(Pose, "ηd")
    desired_velocity = Input(Velocity, "νd, in the desired body frame", optional=True)
    desired_acceleration = Input(Acceleration, "dνd/dt", optional=True)
    wind_load = Input(Wrench, "Known wind load, τwind", optional=True)
    shortfall = Input(Wrench, "The part of the order that the actuators cannot deliver", optional=True)


class MotionControllerRole(Role, MotionInputs, role="motion_controller"):
    """The force and moment that take a craft to a desired pose, and keep it there.

    It pushes toward the desired pose and against a velocity that is too high, and it turns the shorter way. Poses are
    in the earth frame and the order is in the body frame. If it uses the wind load, it pushes against it.
    """

    tau = Output(Wrench, "Ordered force and moment, τ")


class ObserverRole(Role, role="observer"):
    """A craft's pose and velocity, estimated from its position and heading.

    The pose settles on the measurements, and the velocity is in the body frame. A measurement that is not valid is
    not used.
    """

    gnss = Input(PositionFix, "Measured position", start=(0, 0, True))
    compass = Input(HeadingFix, "Measured heading", start=(0, True))
    tau = Input(Wrench, "Force and moment from the actuators, τ")

    pose = Output(Pose, "Estimated low-frequency pose, η")
    velocity = Output(Velocity, "Estimated low-frequency velocity, ν")


class MooringRole(Role, role="mooring"):
    """The load of mooring lines on a hull.

    It pulls the hull back from an offset, with a load in the body frame. Entry n of each array belongs to line n, and
    the arrays may have any length. Tensions are never negative. Paying out slackens a line, and a broken one carries
    nothing.
    """

    pose = Input(Pose, "Pose of the hull")
    velocity = Input(Velocity, "Velocity of the hull", optional=True)
    payout = Input(Array("m", MAX_LINES), "Line let out from the winch", optional=True)
    broken = Input(Array(bool, MAX_LINES), "The line has parted", optional=True)

    load = Output(Wrench, "Force and moment on the hull")
    tension = Output(Array("N", MAX_LINES), "Tension at the fairlead")

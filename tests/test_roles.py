import pytest

from seafmu import InputError
from seafmu.model import Array, Input, Output, Pose, Pose6, State, Wrench, Wrench6
from seafmu.roles import HullRole, MooringRole


@pytest.mark.parametrize(
    ("role", "ports"),
    [
        (HullRole, {"tau": Input(Wrench6, "6 DOF"), "pose": State(Pose6, "A state", output=True)}),
        (MooringRole, {"tension": Output(Array("N", 3), "Three lines")}),
    ],
)
def test_a_member_may_widen_a_port_or_make_it_a_state(role, ports):
    member = type("Member", (role,), ports)
    assert all(getattr(member, name) is port for name, port in ports.items())


@pytest.mark.parametrize(
    ("role", "ports", "message"),
    [
        (HullRole, {"tau": Output(Wrench, "Backward")}, "tau must be an input, as in every hull"),
        (HullRole, {"pose": State(Pose, "Hidden")}, "pose must be an output"),
        (HullRole, {"tau": Input(Pose, "Not a wrench")}, "another type or unit"),
        (MooringRole, {"tension": Output(Array("kN", 3), "Not SI")}, "seafmu describe mooring"),
    ],
)
def test_what_the_role_fixes_cannot_be_changed(role, ports, message):
    with pytest.raises(InputError, match=message):
        type("Member", (role,), ports)

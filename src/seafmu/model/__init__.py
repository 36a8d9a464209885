"""Declaring a component: variables, ports and units. Shared mathematics is in `maths` and `loops`."""

from seafmu.model.component import Component, PythonComponent
from seafmu.model.instance import Instance
from seafmu.model.ports import (
    Acceleration,
    Expr,
    Flow,
    HeadingFix,
    Member,
    Point,
    Port,
    Pose,
    Pose6,
    Position,
    PositionFix,
    Velocity,
    Velocity6,
    Wrench,
    Wrench6,
)
from seafmu.model.review import Review
from seafmu.model.series import Series
from seafmu.model.shapes import Array, Block, Matrix
from seafmu.model.variables import DataFile, Input, Output, Parameter, Sampled, SampleTime, Seed, State, derived
from seafmu.tables.hull_file import Hull
from seafmu.tables.table import Table

__all__ = [
    "Acceleration",
    "Array",
    "Block",
    "Component",
    "DataFile",
    "Expr",
    "Flow",
    "HeadingFix",
    "Hull",
    "Input",
    "Instance",
    "Matrix",
    "Member",
    "Output",
    "Parameter",
    "Point",
    "Port",
    "Pose",
    "Pose6",
    "Position",
    "PositionFix",
    "PythonComponent",
    "Review",
    "SampleTime",
    "Sampled",
    "Seed",
    "Series",
    "State",
    "Table",
    "Velocity",
    "Velocity6",
    "Wrench",
    "Wrench6",
    "derived",
]

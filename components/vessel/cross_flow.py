"""Cross-flow drag by strips."""

import casadi as ca
import numpy as np

from seafmu.model import Component, Expr, Parameter, Review
from seafmu.model.maths import signed_square


def strip_drag(v: Expr, r: Expr, middle: Expr, length: Expr, drag: Expr) -> tuple[Expr, Expr]:
    """Y and N: the means of −drag (v + x r) |v + x r| (1, x) along the hull, by Gauss's rule. `drag` is ½ ρ A CD."""
    nodes, weights = map(ca.DM, np.polynomial.legendre.leggauss(8))
    x = middle + length / 2 * nodes
    strips = weights * signed_square(v + x * r) * (-drag / 2)
    return ca.sum1(strips), ca.dot(x, strips)


class CrossFlow(Component, abstract=True):
    water_density = Parameter(1025, "kg/m3", "Density of the water, ρ", above=0)
    length = Parameter(0, "m", "Length that cross-flow drag acts on; 0 for none", min=0)
    draught = Parameter(0, "m", "Draught, T", min=0)
    midships_x = Parameter(0, "m", "Middle of that length, forward of the origin")
    cross_flow_drag = Parameter(1, "1", "Drag coefficient of a section, CD", min=0)

    def cross_flow(self, v: Expr, r: Expr) -> tuple[Expr, Expr]:
        drag = self.water_density * self.draught * self.cross_flow_drag * self.length / 2
        return strip_drag(v, r, self.midships_x, self.length, drag)

    def review_values(self, review: Review) -> None:
        factors = ["length", "draught", "cross_flow_drag"]
        for factor in factors:
            if not review.is_given(factor):  # A zero that the user wrote turns the drag off on purpose.
                others = " ".join(name for name in [*factors, "midships_x", "water_density"] if name != factor)
                review.unused(others, review.is_zero(factor), f"{factor} is 0, which leaves no cross-flow drag")

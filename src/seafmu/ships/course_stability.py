"""Whether a ship keeps its course at the service speed, and the skeg that it needs for that."""

from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from seafmu.ships.hull_model import HullModel
from seafmu.ships.particulars import WATER_DENSITY, Particulars
from seafmu.ships.propulsion import Propulsion
from seafmu.ships.section import Section, shown

# These are assumed.
SKEG_LIFT, SKEG_X = 2.0, -0.4  # Its lift slope per radian, and where it acts, in L.
MARGIN = 0.2  # In L. An estimated skeg makes the ship this stable.
AFT = -0.15  # In L. A unit forward of this is too near the hull's centre of lift to keep the course.


def _lift(area: float, x: float) -> np.ndarray:
    """What a fin adds to (Yv, Yr, Nv, Nr). `area` is its lift slope over ½ ρ L d U², and `x` is in L."""
    return np.asarray(-area * np.array([1, x, x, x**2]))


def with_skeg(hull: Section, ship: Particulars, model: HullModel, propulsion: Propulsion) -> HullModel:
    """The regression is for hulls that are steered from the stern. Any other has a skeg, or it could not be steered."""
    sway, yaw, L = model.parameters["sway_terms"], model.parameters["yaw_terms"], ship.length
    side_area, U = L * ship.draught, propulsion.service_speed
    if not sway["v"]:  # It has no MMG model.
        return model
    bare = np.array([sway["v"], sway["r"], yaw["v"], yaw["r"]])
    steered = [unit for unit in propulsion.thrusters if unit.kind == "azimuth" or unit.rudder]
    pods = sum(
        _lift(unit.parameters["side_force"] * np.pi / 2 * unit.placed.diameter**2 / side_area, unit.point[0] / L)
        for unit in steered
        if unit.kind == "azimuth"
    )
    mass = (ship.mass + model.parameters["surge_added_mass"]) / (WATER_DENSITY / 2 * L * side_area)

    def margin(area: float) -> float:
        """How far the force from turning acts forward of that from drift, in L. The ship is stable if it is above 0."""
        Yv, Yr, Nv, Nr = bare + pods + _lift(SKEG_LIFT * area / side_area, SKEG_X)
        return float(Nr / min(Yr - mass, -1e-3) - Nv / Yv)

    is_steered_aft = any(unit.point[0] < AFT * L for unit in steered)
    is_needed = not is_steered_aft and margin(0) < MARGIN < margin(side_area)
    is_measured = hull.section("mmg").has("Nv")
    estimate = brentq(lambda area: margin(area) - MARGIN, 0, side_area) if is_needed and not is_measured else 0.0
    method = "Enough to keep the course with no steering aft" if estimate else "Assumed: none beyond a usual hull's"
    area = hull.value("skeg_area", "m2", estimate, method, (0, side_area))
    if estimate and not hull.has("skeg_area"):
        hull.warn(None, f"nothing steers this ship aft, so it is taken to have a skeg_area of {shown(area, 'm2')}.")
    elif not is_steered_aft and margin(area) < 0:
        hull.warn(
            "skeg_area", f"at {shown(U, 'm/s', 'kn')} this hull is unstable on course, and nothing steers it aft."
        )
    Yv, Yr, Nv, Nr = bare + _lift(SKEG_LIFT * area / side_area, SKEG_X)
    terms = {"sway_terms": sway | {"v": Yv, "r": Yr}, "yaw_terms": yaw | {"v": Nv, "r": Nr}}
    return replace(model, parameters=model.parameters | terms)

"""Static analysis of a mooring, from the same equations as its FMU."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seafmu.model import Instance, Pose

from .mooring import Mooring


class Spread:
    """A mooring with these values for the parameters of `Mooring`, such as {"count": 12, "length": "1.1 km"}.

    For that of a system, pass `seafmu.check("fpso/mooring").values_of("mooring")`.
    """

    def __init__(self, values: Mapping[str, Any] | None = None) -> None:
        self._values = dict(values or {})
        self._mooring = Instance(Mooring, self._values)
        self._mooring.start()

    def line_characteristic(
        self, distances: ArrayLike, line: int = 1
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The horizontal force and the tension of a line, at horizontal distances from its fairlead to its anchor."""
        probe = Instance(Mooring, self._values)
        anchor = np.array([probe[f"anchor_{line}_north"], probe[f"anchor_{line}_east"]])
        bearing = probe[f"bearing_{line}"]
        probe["locked"], probe["linear"], probe["pose_heading"] = False, False, 0
        outward = anchor - probe["centre"].vector
        spoke = outward / np.linalg.norm(outward) if outward.any() else np.array([math.cos(bearing), math.sin(bearing)])
        forces = []
        for distance in np.atleast_1d(np.asarray(distances, dtype=float)):
            position = anchor - (distance + probe["fairlead_radius"]) * spoke - probe["turret"].vector
            probe["pose_north"], probe["pose_east"] = position
            forces.append((probe[f"horizontal_{line}"], probe[f"tension_{line}"]))
        horizontal, tension = np.array(forces).T
        return horizontal, tension

    def stiffness_matrix(self, pose: Sequence[float] | None = None) -> NDArray[np.float64]:
        """Restoring force north and east, and moment, per change of pose. The default pose is the working pose."""
        mooring = self._mooring if pose is None else Instance(Mooring, {**self._values, "working_pose": list(pose)})
        return np.array(mooring["stiffness"])

    def natural_periods(self, mass: ArrayLike, pose: Sequence[float] | None = None) -> NDArray[np.float64]:
        """2π √(M / G) in surge, sway and yaw, each with the other two held. With no stiffness, the period is infinite.

        `mass` includes the added mass. It is a 3×3 matrix, or its diagonal.
        """
        heading = self._mooring["working_pose_heading"] if pose is None else Pose(*pose).heading
        R = np.array([[math.cos(heading), -math.sin(heading), 0], [math.sin(heading), math.cos(heading), 0], [0, 0, 1]])
        stiffness, masses = np.diag(R.T @ self.stiffness_matrix(pose) @ R), np.asarray(mass, dtype=float)
        with np.errstate(divide="ignore"):
            ratio = (np.diag(masses) if masses.ndim == 2 else masses) / np.where(stiffness > 1e-9, stiffness, 0)
        return np.asarray(2 * np.pi * np.sqrt(ratio))

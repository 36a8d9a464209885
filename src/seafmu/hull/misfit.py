"""How far a hull's fitted fluid memory is from its added mass and damping."""

import numpy as np

from seafmu.hull.panel_results import warn
from seafmu.tables.hull_file import Complexes, Hull, Reals

MOTIONS = ("Surge", "Sway", "Heave", "Roll", "Pitch", "Yaw")
_POOR = 0.3
"""The irregular frequencies of a panel method alone cause errors up to about this share."""
_NEGLIGIBLE = 0.004
"""Damping below this share of ω A, such as a round hull's in yaw, is the panel method's noise."""


def fit_errors(hull: Hull) -> dict[str, float]:
    """For each degree of freedom, the fit's largest error in A + B/(iω), as a share of that quantity's largest size."""
    s = 1j * hull.frequencies[:, np.newaxis, np.newaxis]
    data = hull.added_mass + hull.damping / s
    error = hull.added_mass_infinite + hull.radiation(hull.frequencies) / s - data
    return _shares(_largest(error), _largest(data))


def damping_errors(hull: Hull) -> dict[str, float]:
    """The same for B alone. Where B is small beside ω A, as in roll, `fit_errors` hides its error."""
    floor = _NEGLIGIBLE * np.median(hull.frequencies) * _largest(hull.added_mass)
    error = hull.radiation(hull.frequencies).real - hull.damping
    return _shares(_largest(error), np.maximum(_largest(hull.damping), floor))


def warn_of_misfit(hull: Hull) -> None:
    errors = np.abs(np.diagonal(hull.radiation(hull.frequencies).real - hull.damping, axis1=1, axis2=2))
    for (name, share), row in zip(damping_errors(hull).items(), errors.argmax(axis=0), strict=True):
        if share > _POOR:
            warn(
                f"The fluid memory fits the damping in {name.lower()} poorly: at {hull.frequencies[row]:.2g} rad/s it "
                f"is off by {share:.0%} of the largest value. With fluid_memory, a resonance near there has the wrong "
                "height. Look at the plots."
            )


def _largest(table: Reals | Complexes) -> Reals:
    return np.asarray(np.abs(np.diagonal(table, axis1=1, axis2=2)).max(axis=0))


def _shares(errors: Reals, sizes: Reals) -> dict[str, float]:
    return {name: float(error / (size or 1)) for name, error, size in zip(MOTIONS, errors, sizes, strict=True)}

"""Reading Capytaine's results. Its time goes as exp(−iωt), so complex values are conjugated."""

from pathlib import Path
from typing import Any

import numpy as np

from seafmu.errors import InputError
from seafmu.hull.panel_results import PanelTables, drift_about, solved, warn
from seafmu.tables.hull_file import Complexes, Reals
from seafmu.texts import read_bytes

_DOFS = ["Surge", "Sway", "Heave", "Roll", "Pitch", "Yaw"]
_BY_FREQUENCY = ("added_mass", "radiation_damping", "excitation_force", "kochin_diffraction", "kochin_radiation")


def open_dataset(source: Any) -> Any:
    """A dataset as it is, or from a NetCDF file, with only the six rigid motions at the solved frequencies."""
    name, dataset = "The dataset", source
    if isinstance(source, str | Path):
        try:
            import xarray
            from capytaine.io.xarray import merge_complex_values
        except ImportError:
            raise InputError("Reading Capytaine's results needs the extra 'hull': pip install \".[hull]\".") from None
        # SciPy refuses a classic file that is cut short, where the NetCDF library fills in zeros.
        engine = "scipy" if read_bytes(Path(source)).startswith((b"CDF\x01", b"CDF\x02")) else None
        try:
            name, dataset = str(source), merge_complex_values(xarray.load_dataset(source, engine=engine))
        except (OSError, ValueError, TypeError, LookupError) as error:
            reason = str(error).partition("\n")[0]
            raise InputError(f"{source} cannot be read as NetCDF. Is it cut short? ({reason:.200})") from None

    for variable in ("added_mass", "radiation_damping", "excitation_force", "hydrostatic_stiffness", "inertia_matrix"):
        if variable not in dataset:
            raise InputError(
                f"{name} lacks '{variable}'. Solve radiation and diffraction for a body with a centre of mass."
            )
    radiating, influenced = (set(map(str, dataset[key].values)) for key in ("radiating_dof", "influenced_dof"))
    if not set(_DOFS) <= radiating & influenced:
        raise InputError(f"{name} must be for one body, with the degrees of freedom {', '.join(_DOFS)}.")
    if others := sorted((radiating | influenced) - set(_DOFS)):
        warn(f"{name} has further degrees of freedom, which are ignored and so held still: {', '.join(others)}.")
    if "omega" not in dataset.dims and dataset.omega.dims:
        dataset = dataset.swap_dims({dataset.omega.dims[0]: "omega"})
    if extra := set(dataset.excitation_force.dims) - {"omega", "wave_direction", "influenced_dof"}:
        raise InputError(f"{name} has several values of {', '.join(extra)}. Select one.")
    if float(dataset.get("forward_speed", 0)) != 0:
        raise InputError(f"{name} is for a forward speed, which is not supported.")
    dataset = dataset.isel(omega=(np.isfinite(dataset.omega) & (dataset.omega > 0)).values).sortby("omega")
    dofs = {key: dataset[key].values.astype(str) for key in ("radiating_dof", "influenced_dof")}
    dataset = dataset.assign_coords(dofs).sel(radiating_dof=_DOFS, influenced_dof=_DOFS)
    results = [dataset[key].transpose("omega", ...).values for key in _BY_FREQUENCY if key in dataset]
    return dataset.isel(omega=solved(dataset.omega.values, *results))


def read_capytaine(dataset: Any, reference: Reals) -> PanelTables:
    if "rotation_center" in dataset.coords and not np.allclose(dataset.rotation_center, reference, atol=1e-3):
        centre = ", ".join(f"{value:g}" for value in dataset.rotation_center.values.ravel())
        raise InputError(f"The reference point must be the rotation centre that Capytaine used, which is {centre}.")

    def matrix(name: str) -> Reals:
        return np.asarray(dataset[name].transpose(..., "influenced_dof", "radiating_dof").values)

    return PanelTables(
        frequencies=dataset.omega.values,
        directions=dataset.wave_direction.values,
        added_mass=matrix("added_mass"),
        damping=matrix("radiation_damping"),
        force=dataset.excitation_force.transpose("omega", "wave_direction", "influenced_dof").values.conj(),
        restoring=matrix("hydrostatic_stiffness"),
        gravity=float(dataset.g),
        reference=reference,
        depth=float(dataset.get("water_depth", np.inf)),
        mass=matrix("inertia_matrix"),
    )


def far_field_drift(dataset: Any, motion: Complexes, reference: Reals) -> Reals | None:
    """The mean drift for these motions, if the dataset has Kochin functions."""
    if "kochin_diffraction" not in dataset or "kochin_radiation" not in dataset:
        return None
    import xarray
    from capytaine.post_pro.mean_drift_force import far_field_mean_drift_force

    coordinates = {key: dataset[key].values for key in ("omega", "wave_direction", "radiating_dof")}
    motions = xarray.DataArray(motion.conj(), coordinates, list(coordinates))

    def toward(index: int) -> Reals:
        """Capytaine would compute every pair of the directions that it is given."""
        found = far_field_mean_drift_force(motions.isel(wave_direction=[index]), dataset.isel(wave_direction=[index]))
        return np.stack([found[f"drift_force_{name}"].values.real[:, 0, 0] for name in ("surge", "sway", "yaw")], -1)

    try:
        drift = np.stack([toward(index) for index in range(motion.shape[1])], axis=1)
    except ValueError as error:
        raise InputError(f"The drift cannot be computed: {error}.") from None
    return drift_about(drift, reference)

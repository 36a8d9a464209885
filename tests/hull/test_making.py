import shutil
from dataclasses import replace

import numpy as np
import pytest
from support.needs import ROOT, module, outside_data
from support.systems import command, system
from threadpoolctl import threadpool_info, threadpool_limits

import seafmu
from seafmu import InputError, Part, SeafmuWarning
from seafmu.hull import memory
from seafmu.hull.memory import fit_memory
from seafmu.hull.misfit import damping_errors, fit_errors, warn_of_misfit
from seafmu.model import Hull

SHIPPED = sorted((ROOT / "systems").glob("*/*.hull"))


def test_the_fit_recovers_a_known_impedance():
    omega, b = np.linspace(0.2, 3, 40), np.array([[3, 0, 1, 0, -20, 0], [0, 2, 0, 4, 0, 9], [0, 0, 4, 0, 3, 0]]) * 100.0
    shapes = 1 / (np.array([0.9, 1.2, 1.6]) ** 2 - omega[:, None] ** 2 + 1j * np.outer(omega, [0.5, 0.7, 1.1]))
    infinite = np.diag([1, 3, 5, 20, 300, 200]) * 1e5
    data = infinite + np.einsum("fk,ki,kj->fij", shapes, b, b)
    found, terms = fit_memory(omega, data.real, -data.imag * omega[:, None, None], infinite, 0 * infinite)
    assert np.diag(found) == pytest.approx(np.diag(infinite), rel=1e-3)
    assert np.sort(terms[:, 0]) == pytest.approx([0.9, 1.2, 1.6], rel=1e-3)


def test_no_peak_hides_between_two_frequencies():
    omega = np.r_[0.06, 0.2, np.linspace(0.3, 2, 18)]
    heave = 1 + 0.3 / (1 - omega**2 + 0.6j * omega)
    heave[0] += 0.03  # A slight rise in the longest waves, which a narrow peak at 0.1 rad/s would fit.
    data = np.eye(6) + (heave - 1)[:, None, None] * np.diag([0, 0, 1, 0, 0, 0])
    infinite, terms = fit_memory(omega, data.real, -data.imag * omega[:, None, None], np.eye(6), np.zeros((6, 6)))
    fine = np.linspace(0.06, 0.3, 500)[:, None]
    fitted = infinite[2, 2] + (1 / (terms[:, 0] ** 2 - fine**2 + 2j * terms[:, :2].prod(1) * fine)) @ terms[:, 4] ** 2
    assert fitted.real == pytest.approx(np.interp(fine[:, 0], omega, heave.real), abs=0.03)


def test_a_misfit_in_damping_is_named_though_the_added_mass_dwarfs_it():
    hull = Hull.read(ROOT / "systems" / "fpso" / "fpso.hull")
    warn_of_misfit(hull)
    damping = hull.radiation(hull.frequencies).real
    damping[:, 3, 3] /= 1.5
    hull = replace(hull, damping=damping)
    assert fit_errors(hull)["Roll"] < 0.1
    assert damping_errors(hull)["Roll"] == pytest.approx(0.5)
    with pytest.warns(SeafmuWarning, match="damping in roll poorly.*50%"):
        warn_of_misfit(hull)


def test_the_fit_runs_on_one_blas_thread_and_gives_the_others_back(monkeypatch):
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    def watched(*arguments, **options):
        seen.update(threads())
        return solve(*arguments, **options)

    seen, solve, ones = set(), memory.least_squares, np.tile(np.eye(6), (5, 1, 1))
    monkeypatch.setattr(memory, "least_squares", watched)
    with threadpool_limits(limits=2, user_api="blas"):
        if threads() != {2}:
            pytest.skip("needs a BLAS whose threads can be set")
        fit_memory(np.linspace(0.5, 2, 5), ones, 0 * ones, ones[0], ones[0])
        assert (seen, threads()) == ({1}, {2})


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_shipped_hulls_are_small_and_their_memory_is_passive_and_close(path):
    hull = Hull.read(path)
    assert path.stat().st_size < 200_000
    damping = hull.radiation(np.logspace(-3, 2, 200)).real
    assert (np.linalg.eigvalsh(damping).min(axis=1) >= -1e-9 * np.abs(damping).max()).all()
    assert max(fit_errors(hull).values()) < 0.15  # Far from any resonance, where the fit is weighted least.


def test_the_gunnerus_hull_floats_the_mass_of_the_thesis():
    hull = Hull.read(ROOT / "systems" / "gunnerus" / "gunnerus.hull")
    assert np.diag(hull.mass) == pytest.approx([744e3] * 3 + [8398e3, 38831e3, 38830e3], rel=1e-3)
    assert hull.restoring[3, 3] / (744e3 * 9.81) == pytest.approx(0.70, abs=0.05)


@pytest.fixture(scope="module")
def fpso():
    return seafmu.hull_from_wamit(
        outside_data("wamit-fpso"), reference=(0, 0, 0), mass=97961 * 1025, centre_of_gravity=(0.789, 0, -1)
    )


def test_motions_from_wamit_coefficients_match_its_own(fpso):
    rows = np.loadtxt(outside_data("wamit-fpso") / "fpso.4")
    theirs = (rows[:, 5] + 1j * rows[:, 6]).reshape(58, 19, 6)[::-1]
    ours = fpso.motion[:, -np.arange(19)] * [1, -1, -1, 1, -1, -1]  # WAMIT's directions and axes turn the other way.
    errors = (np.abs(ours - theirs) / np.abs(theirs).max(axis=(0, 1))).max(axis=(1, 2))
    assert errors[fpso.frequencies < 0.9].max() < 0.005
    assert errors.max() < 0.05  # The run has irregular frequencies among its short periods.


def test_the_mass_that_the_motions_show_is_the_displacement(monkeypatch):
    monkeypatch.setattr("seafmu.hull.making.fit_memory", lambda *_: (None, None))
    with pytest.warns(SeafmuWarning, match="mass, so it is estimated"):
        mass = seafmu.hull_from_wamit(outside_data("wamit-fpso"), reference=(0, 0, 0), density=1025).mass
    assert mass[0, 0] == pytest.approx(97961 * 1025, rel=1e-3)
    assert mass[1, 5] / mass[0, 0] == pytest.approx(0.789, abs=0.03)


def test_motions_from_the_second_form_of_the_frc_file_match_wamit(tmp_path, monkeypatch):
    monkeypatch.setattr("seafmu.hull.making.fit_memory", lambda *_: (None, None))
    for path in outside_data("wamit-semisub").glob("semisub.[!4]*"):
        shutil.copyfile(path, tmp_path / path.name)
    hull = seafmu.hull_from_wamit(tmp_path, reference=(0, 0, 0))
    rows = np.loadtxt(outside_data("wamit-semisub") / "semisub.4")
    theirs = (rows[:, 5] + 1j * rows[:, 6]).reshape(29, 19, 6)[::-1]
    ours = hull.motion[:, -np.arange(19)] * [1, -1, -1, 1, -1, -1]
    assert (np.abs(ours - theirs) / np.abs(theirs).max(axis=(0, 1))).max() < 0.015
    assert hull.extra_damping[3, 3] == pytest.approx(2e9)


def test_wamit_drift_pushes_down_wave_and_its_long_waves_carry_the_hull(fpso):
    row = int(np.abs(fpso.frequencies - 0.8).argmin())
    assert (fpso.drift[row, :, 0] * np.cos(fpso.directions) + fpso.drift[row, :, 1] * np.sin(fpso.directions) > 0).all()
    assert fpso.drift[row, 9, 1] == pytest.approx(1025 * 9.81 * 200 / 2, rel=0.1)  # A wall reflects ρ g L / 2.
    assert fpso.motion[0, 9, :3] == pytest.approx([0, -1j, -1], abs=0.02)


def test_the_command_makes_a_file_that_a_system_can_name_and_a_page(write, tmp_path, page):
    done = command("hull", outside_data("wamit-fpso") / "fpso.1", "--reference", "0,0,0", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    text = 'components.it = { source = "Waves", data.hull = "fpso.hull" }\n'
    path = write(
        "it.toml", text + 'parameters.it = { pose = 0, regular = true, toward = "90 deg", peak_frequency = 1.2 }\n'
    )
    for flavor in ("native", "python"):
        assert seafmu.run(path, flavor=flavor)["it.drift_y"] == pytest.approx(1025 * 9.81 * 200 / 2, rel=0.1)
    page.goto((tmp_path / "fpso.html").as_uri())
    assert page.locator(".panel .scatterlayer").count() == 21


@pytest.mark.parametrize(
    ("suffix", "damage", "message"),
    [
        (".3", lambda text: text[: len(text) // 2].rpartition("\n")[0].rpartition("\n")[0], "cut short"),
        (".hst", lambda text: text.replace("8.316730E+03", "********"), r"fpso.hst, line 15: expected 3"),
        (".gdf", lambda text: "", "length scale"),
    ],
)
def test_damaged_wamit_files_are_refused(suffix, damage, message, tmp_path):
    for path in outside_data("wamit-fpso").glob("fpso.*"):
        shutil.copyfile(path, tmp_path / path.name)
    (tmp_path / f"fpso{suffix}").write_text(damage((tmp_path / f"fpso{suffix}").read_text()))
    with pytest.raises(InputError, match=message):
        seafmu.hull_from_wamit(tmp_path, reference=(0, 0, 0))


def test_the_reference_point_is_required_and_a_bad_file_is_named(write, tmp_path):
    done = command("hull", tmp_path)
    assert (done.returncode, "--reference" in done.stderr) == (2, True)
    with pytest.raises(InputError, match=r"bad\.hull: this hull file lacks 'frequencies'"):
        seafmu.check(system({"it": Part("Waves", data={"hull": write("bad.hull", '{"format": 1}')})}))


@pytest.fixture(scope="module")
def barge():
    """A coarse barge that lies 30 m from the origin of its mesh."""
    capytaine, xarray = module("capytaine"), module("xarray")
    mesh = capytaine.mesh_parallelepiped(size=(20, 8, 4), center=(30, 0, 0), resolution=(10, 4, 4)).immersed_part()
    body = capytaine.FloatingBody(
        mesh, capytaine.rigid_body_dofs(rotation_center=(30, 0, 0)), center_of_mass=(30, 0, 0)
    )
    problems = {"omega": [0.2, 0.5, 0.8, 1.1, 1.4], "wave_direction": np.radians(np.arange(0, 181, 45)), "rho": 1025}
    problems |= {"radiating_dof": list(body.dofs), "theta": np.radians(np.arange(-3, 364, 3))}
    return capytaine.BEMSolver().fill_dataset(xarray.Dataset(coords=problems), body, progress_bar=False)


def test_capytaine_conventions_are_turned_into_ours(barge, tmp_path):
    module("capytaine").export_dataset(tmp_path / "barge.nc", barge)
    done = command("hull", "barge.nc", "--reference", "30,0,0", "--roll-damping", "0.1", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    hull, k = Hull.read(tmp_path / "barge.hull"), 0.2**2 / 9.81
    # In long waves from astern, and then toward starboard, the hull moves and tilts with the surface.
    assert hull.motion[0, 0, [0, 2, 4]] / [1, 1, k] == pytest.approx([-1j, -1, -1j], abs=0.05)
    assert hull.motion[0, 2, [1, 2, 3]] / [1, 1, k] == pytest.approx([-1j, -1, 1j], abs=0.05)
    x, y, n = hull.drift[-1, 2]
    assert (y > 0, abs(x) < 0.01 * y, abs(n) < y) == (True, True, True)  # About the mesh's origin, n is 30 y.


def test_mistakes_in_capytaine_results(barge):
    with pytest.raises(InputError, match="degrees given for radians"):
        seafmu.hull_from_capytaine(barge.assign_coords(wave_direction=np.arange(0, 181, 45)), reference=(30, 0, 0))
    with pytest.raises(InputError, match="rotation centre that Capytaine used, which is 30, 0, 0"):
        seafmu.hull_from_capytaine(barge, reference=(0, 0, 0))
    with pytest.raises(InputError, match="gap of 180°"):
        seafmu.hull_from_capytaine(
            barge.drop_vars("kochin_radiation").isel(wave_direction=[0, 4]), reference=(30, 0, 0)
        )


@pytest.mark.parametrize("variable", ["added_mass", "excitation_force", "kochin_radiation"])
def test_a_frequency_that_capytaine_failed_at_is_dropped(variable, barge, monkeypatch):
    monkeypatch.setattr("seafmu.hull.making.fit_memory", lambda *_: (None, None))
    failed = barge.isel(omega=[0, 1, 2, 2, 3, 4]).assign_coords(omega=[0.2, 0.5, 0.8, 0.9, 1.1, 1.4])
    failed[variable] = failed[variable].where(failed.omega != 0.9)
    with pytest.warns(SeafmuWarning, match="dropped.*0.9 rad/s"):
        hull = seafmu.hull_from_capytaine(failed, reference=(30, 0, 0))
    whole = seafmu.hull_from_capytaine(barge, reference=(30, 0, 0))
    assert np.allclose(hull.motion, whole.motion) and np.allclose(hull.drift, whole.drift)


def test_what_is_ignored_in_capytaine_results_is_named(barge, monkeypatch):
    monkeypatch.setattr("seafmu.hull.making.fit_memory", lambda *_: (None, None))
    with pytest.warns(SeafmuWarning, match="finite water depth of 25 m"):
        seafmu.hull_from_capytaine(barge.assign_coords(water_depth=25.0), reference=(30, 0, 0))
    names = [*map(str, barge.radiating_dof.values), "Bending"]
    with pytest.warns(SeafmuWarning, match="ignored and so held still: Bending"):
        flexible = barge.isel(radiating_dof=[*range(6), 2]).assign_coords(radiating_dof=names)
        seafmu.hull_from_capytaine(flexible, reference=(30, 0, 0))
    with pytest.raises(InputError, match="forward speed"):
        seafmu.hull_from_capytaine(barge.assign_coords(forward_speed=2.0), reference=(30, 0, 0))


def test_a_netcdf_file_that_is_cut_short_is_refused(barge, tmp_path):
    module("capytaine").export_dataset(path := tmp_path / "barge.nc", barge)
    content = path.read_bytes()
    for size in [*range(0, 4000, 97), len(content) // 2, len(content) - 8]:
        path.write_bytes(content[:size])
        with pytest.raises(InputError, match="cannot be read as NetCDF"):
            seafmu.hull_from_capytaine(path, reference=(30, 0, 0))

"""A small run in WAMIT's files, for a made-up hull whose values in SI units and WAMIT's axes are known."""

import numpy as np

G, RHO, MASS = 9.81, 1025.0, 2e6
CENTRE, RADII = np.array([0.5, 0, 1.5]), np.array([5.0, 12, 13])
PERIODS, HEADINGS = np.array([4.0, 5, 6, 8, 10, 14, 30]), [0, 45, 90, 135, 180]
OMEGA = 2 * np.pi / PERIODS
TO_OURS = np.array([1, -1, -1, 1, -1, -1])
ANGULAR = np.array([0, 0, 0, 1, 1, 1])
PAIRS = np.add.outer(ANGULAR, ANGULAR)
NO_MATRIX = np.zeros((6, 6))

_b = np.array([[300.0, 0, 900, 0, 0, 0], [0, 0, 400, 0, 9000, 0], [0, 700, 0, 1500, 0, 4000]])
_terms = np.einsum("f,ki,kj->fij", 1 / (1 - OMEGA**2 + 1j * OMEGA), _b, _b)
ADDED = np.diag([3e5, 1e6, 3e6, 1e7, 3e8, 1e8]) + _terms.real
DAMPING = -_terms.imag * OMEGA[:, None, None]
RESTORING = np.diag([0, 0, 6e6, 4e7, 7e8, 0])
_k, _cos, _sin = OMEGA[:, None] ** 2 / G, np.cos(np.radians(HEADINGS)), np.sin(np.radians(HEADINGS))
_slopes = [1j * _k * size for size in (2e7 * _cos, 3e7 * _sin, 4e7 * _sin, 7e8 * _cos, 1e8 * _sin * _cos)]
FORCE = np.stack([*_slopes[:2], 6e6 + 0 * _slopes[0], *_slopes[2:]], axis=-1) * np.exp(-8 * _k)[..., None]
DRIFT = np.stack([1e5 * _k * _cos, 4e5 * _k * _sin, 1e6 * _k * _sin * _cos], axis=-1)


def mass_matrix(mass=MASS, centre=CENTRE):
    x, y, z = mass * np.array(centre)
    coupling = np.array([[0, z, -y], [-z, 0, x], [y, -x, 0]])
    return np.block([[mass * np.eye(3), coupling], [coupling.T, mass * np.diag(RADII**2)]])


def motion(mass=None, damping=NO_MATRIX, restoring=RESTORING):
    mass = mass_matrix() if mass is None else mass
    impedances = [
        restoring - w**2 * (mass + a) + 1j * w * (b + damping) for w, a, b in zip(OMEGA, ADDED, DAMPING, strict=True)
    ]
    return np.array([force @ np.linalg.inv(z).T for z, force in zip(impedances, FORCE, strict=True)])


def lines(matrix):
    return "".join(" ".join(f"{value:.8g}" for value in row) + "\n" for row in np.atleast_2d(matrix))


def write_run(folder, form=2, rho=RHO, ulen=1.0, unit=1.0, column=PERIODS, damping=NO_MATRIX, stiffness=NO_MATRIX):
    """`unit` is the run's unit of length in metres, and `ulen` is in metres. `column` is the outputs' first."""

    def write(suffix, text):
        (folder / f"run{suffix}").write_text(text)

    def row(keys, modes, values):
        return (
            "".join([*(f"{x:14.6E}" for x in keys), *(f"{i:6d}" for i in modes), *(f"{x:14.6E}" for x in values)])
            + "\n"
        )

    def by_heading(table, modes=range(1, 7), repeat=1):
        return "".join(
            row([first, *[heading] * repeat], [mode], [abs(x), np.angle(x, deg=True), x.real, x.imag])
            for first, rows in zip(column, table, strict=True)
            for heading, values in zip(HEADINGS, rows, strict=True)
            for mode, x in zip(modes, values, strict=True)
        )

    folder.mkdir(exist_ok=True)
    a, b = np.array([ADDED, DAMPING / OMEGA[:, None, None]]) / (RHO * ulen ** (3 + PAIRS))
    pairs = [(i, j) for i in range(6) for j in range(i % 2, 6, 2)]
    limits = [row([first], [i + 1, j + 1], [a[0, i, j]]) for first in (-1, 0) for i, j in pairs]
    rows = [row([x], [i + 1, j + 1], [a[f, i, j], b[f, i, j]]) for f, x in enumerate(column) for i, j in pairs]
    write(".1", "".join(limits + rows))
    write(".3", by_heading(FORCE / (RHO * G * ulen ** (2 + ANGULAR))))
    write(".4", by_heading(motion(damping=damping, restoring=RESTORING + stiffness) * ulen**ANGULAR))
    write(".8", by_heading(DRIFT / (RHO * G * ulen ** np.array([1, 1, 2])), [1, 2, 6], repeat=2))
    restoring = RESTORING / (RHO * G * ulen ** (2 + PAIRS))
    write(".hst", "".join(row([], [i + 1, j + 1], [value]) for (i, j), value in np.ndenumerate(restoring)))
    write(".gdf", f"A hull\n{ulen / unit:.8g} {G / unit:.8g}  ULEN GRAV\n0 1\n")
    write(".cfg", f"! A run\n IALTFRC = {form}   (the form)\n NUMHDR=0\n")
    waves = f"9 NPER\n-1 0 {lines(PERIODS)}5\n{lines(HEADINGS)}"
    write(".pot", f"A run\n-1. HBOT\n1 1\n{waves}1 NBODY\nrun.gdf\n0 0 0 0 XBODY\n1 1 1 1 1 1\n")
    if form == 1:
        body = f"{CENTRE[2] / unit} VCG\n{lines(np.diag(RADII / unit))}"
    else:
        matrices = [matrix * rho / RHO / unit ** (3 + PAIRS) for matrix in (mass_matrix(), damping, stiffness)]
        body = f"{rho} RHO\n{lines(CENTRE / unit)}" + "".join(f"1\n{lines(m)}" if m.any() else "0\n" for m in matrices)
    write(".frc", f"A run\n1 0 1 1 0 0 0 1 0\n{body}0\n0\n")
    return folder / "run.1"


def edit(run, suffix, old, new):
    path = run.with_suffix(suffix)
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


def edit_rows(run, change, suffixes=(".1", ".3", ".4", ".8")):
    """`change` takes the words of a row, and gives its new text, or None to remove it."""
    for path in map(run.with_suffix, suffixes):
        rows = (change(line.split()) for line in path.read_text().splitlines())
        path.write_text("".join(f"{row}\n" for row in rows if row is not None))

"""A small set of VERES's files, for a made-up hull that follows the water exactly.

Its motions are about a point 4 m aft of midships and 1 m above the waterline, in axes with x aft and z up.
"""

import numpy as np

RHO, G, L, B, T = 1025.0, 9.81, 60.0, 12.0, 4.0
AFT, UP, MASS = 4.0, 1.0, 2e6
OMEGA, HEADINGS = np.array([0.2, 0.4, 0.6, 0.9, 1.3, 1.8]), np.arange(0, 181, 45)
INERTIA = MASS * np.diag([1, 1, 1, 16, 225, 230])  # The point is the centre of gravity.
ADDED, DAMPING = MASS * np.diag([0, 0.7, 1.2, 4, 200, 120]), MASS * np.diag([0, 0.1, 0.4, 0.3, 60, 30])
RESTORING = np.diag([0, 0, 6e6, 2e7, 1.3e9, 0])
VISCOUS = (1e6, 5e7, 2e6)  # Linear, quadratic, and the quadratic one linearised.
DRIFT = 0.5  # Along the wave, through the point.


def water(omega, heading):
    """The motion of the point, against the wave over it. At midships in the waterline, the hull is with the water."""
    k, cos, sin = omega**2 / G, np.cos(np.radians(heading)), np.sin(np.radians(heading))
    roll, pitch = -1j * k * sin, 1j * k * cos
    motion = np.array([-1j * cos + UP * pitch, -1j * sin - UP * roll, 1 - AFT * pitch, roll, pitch, 0])
    return motion * np.exp(1j * k * AFT * cos)


def row(*values):
    return "".join(f"{value:16.8E}" for value in values)


def write_run(folder, *, speeds=(0,), version=2, omega=OMEGA, tank=lambda omega: np.zeros((3, 6, 6))):
    """`tank` gives the additional added mass, damping and restoring. Under way, all results are doubled."""

    def head(title, *lines):
        text = [f" {title} - VERES Version  4.02.3", " Run name:", " Ship name: Test", " Loading: 1", "", " Exported"]
        return [*text, row(RHO, G), row(L, B, T), *lines]

    def transfer(values):
        return [f"{axis:3}{row(value.real, value.imag)}" for axis, value in enumerate(values, 1)]

    centre, counts = row(AFT, T + UP), f"{len(speeds):6}{len(HEADINGS):6}{len(omega):6}"
    files = {name: head(name, centre, counts + "     6") for name in ("re1", "re8")} | {"re2": head("re2", counts)}
    files["re7"] = head(
        "re7", centre, *["    -1     2"] * (version == 2), counts + "     6", *(row(*r) for r in INERTIA)
    )
    for speed in speeds:
        factor = 2 if speed else 1
        for name in ("re1", "re7", "re8"):
            files[name].append(row(speed, 0, 0, AFT, T + UP))
        for heading in HEADINGS:
            files["re2"].append(f"{speed:11.5f}{heading:11.2f}")
            for name in ("re1", "re7", "re8"):
                files[name].append(f"{heading:11.2f}")
            for w in omega:
                more, motion = tank(w), factor * water(w, heading)
                impedance = RESTORING + more[2] - w**2 * (INERTIA + ADDED + more[0]) + 1j * w * (DAMPING + more[1])
                impedance[3, 3] += 1j * w * (VISCOUS[0] + VISCOUS[2])
                pairs = zip((ADDED, DAMPING, RESTORING), more, strict=True)
                rows = [row(*line) for pair in pairs for matrix in pair[:version] for line in factor * matrix]
                files["re7"] += [f"{w:11.7f}", *rows, row(*VISCOUS)]
                files["re1"] += [f"{w:11.7f}", *transfer(motion)]
                files["re8"] += [f"{w:11.7f}", *transfer(impedance @ motion)]
                along = factor * DRIFT * np.exp(1j * np.radians(heading))
                files["re2"].append(f"{w:9.4f}{row(along.real, along.imag, 0)}")
    for name, lines in files.items():
        (folder / f"run.{name}").write_bytes(("\r\n".join(lines) + "\r\n").encode())
    return folder

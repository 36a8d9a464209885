"""Running FMUs in host.c."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import fmpy

from seafmu.fmu.cache import cached, digest
from seafmu.fmu.platforms import choose_platforms
from support.fmus import excitation
from support.needs import linux, missing, program

HEADERS = Path(fmpy.__file__).parent / "c-code"


def zig_cc(source, output, *flags, platform="host"):
    """Compile a test's own C text, and keep the result in the cache."""
    (target,) = choose_platforms([platform], 3)

    def build(folder):
        (folder / "source.c").write_text(source, encoding="utf-8")
        line = [sys.executable, "-m", "ziglang", "cc", "-target", target.zig_target, "-O1", "-s", "-I", HEADERS, *flags]
        subprocess.run([*line, "source.c", "-o", output], cwd=folder, check=True)

    return cached("tests", digest(source, output, target.name, *flags), build) / output


def run_in_host(
    fmus, folder, *, platform="host", launcher=(), cycles=1, steps=20, size=0.1, environment=None, exchange=False
):
    """The real outputs of each FMU, by name, after some steps with the inputs of `excitation`."""
    (target,) = choose_platforms([platform], 3)
    host = zig_cc(Path(__file__).with_name("host.c").read_text(), "host.exe", platform=platform)
    jobs, names = [], []
    for number, fmu in enumerate(fmus):
        model = fmpy.read_model_description(fmu, validate=False)
        version, library = int(model.fmiVersion[0]), f"library{number}{target.extension}"
        with zipfile.ZipFile(fmu) as archive:
            member = f"binaries/{target.folder(version)}/{model.coSimulation.modelIdentifier}{target.extension}"
            (folder / library).write_bytes(archive.read(member))
        reals = [variable for variable in model.modelVariables if variable.type in ("Real", "Float64")]
        inputs = [
            f"{v.valueReference} {excitation(v.valueReference, float(v.start))!r}"
            for v in reals
            if v.causality == "input"
        ]
        outputs = {v.name: v.valueReference for v in reals if v.causality == "output"}
        jobs.append(
            " ".join(
                map(str, [version, f"./{library}", model.guid, len(inputs), *inputs, len(outputs), *outputs.values()])
            )
        )
        slopes = [f"forward {name}" for name in outputs] + [f"adjoint {n}" for n in range(len(inputs))]
        names.append([*outputs, *slopes * exchange])
    done = subprocess.run(
        [*launcher, host, str(cycles), str(steps), repr(size), *["exchange"] * exchange],
        input="\n".join(jobs),
        cwd=folder,
        env=environment or {},
        capture_output=True,
        text=True,
        timeout=500,
    )
    assert done.returncode == 0, done.stderr
    lines = done.stdout.splitlines()
    return [dict(zip(keys, map(float, line.split()), strict=True)) for keys, line in zip(names, lines, strict=True)]


def running_on(platform, fmi):
    """The options of `run_in_host` for another platform."""
    linux()
    environment = os.environ | {"WINEDEBUG": "-all", "WINEPREFIX": os.environ["SEAFMU_CACHE"] + f"/wine{fmi}"}
    if platform == "win64":
        launcher = [program("wine", "wine64")]
    else:
        launcher = [program("qemu-aarch64"), "-L", "/usr/aarch64-linux-gnu"]
        if not Path(launcher[-1]).is_dir():
            missing("needs Debian's libc6-arm64-cross")
    return {"platform": platform, "launcher": launcher, "environment": environment}

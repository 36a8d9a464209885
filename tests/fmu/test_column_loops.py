"""The C of `sum_over` and `for_columns`: right for any count, and with the same digits however it is built and run."""

import os
import subprocess
import zipfile

import casadi as ca
import fmpy
import numpy as np
import pytest
from support.fmus import built, driven
from support.hosting import HEADERS, run_in_host, running_on
from support.needs import linux, program

from seafmu.model import Array, Component, Input, Instance, Output, Parameter
from seafmu.model.loops import for_columns, sum_over, table

SIZE = 29  # Neither a multiple of the lanes, nor a short block.
WEIGHTS = np.random.default_rng(1).normal(size=SIZE) * 10.0 ** (np.arange(SIZE) % 7)
EDGES = [0.0, -0.5, 0.5, -1, 1 - 2**-53, -(2**-60), 2**51 + 0.5, -(2**51) - 0.5, 2**52 + 1, -(2**53) - 2, 1e300]


class Loops(Component):
    """All but `sines` are plain arithmetic, which has the same digits with every C library."""

    count = Parameter(SIZE - 2, "1", "Columns in use")
    x = Input("1", "x", start=0.37)
    sums = Output(Array("1", 2), "Σ w (w x − ⌊w x⌋), and Σ x / w")
    sines = Output("1", "Σ sin(w x)")
    products = Output(Array("1", SIZE), "w x, by way of a table")
    squares = Output(Array("1", 24), "(w x)²")
    floored = Output("1", "⌊x⌋, as a sum of one term")

    def outputs(self):
        x, row, look_up = self.x, ca.DM(WEIGHTS).T, table(WEIGHTS)
        self.sums = sum_over(lambda w: ca.vertcat(w * (w * x - ca.floor(w * x)), x / w), row, self.count)
        self.sines = sum_over(lambda w: ca.sin(w * x), row, self.count)
        self.products = for_columns(lambda n: look_up(n) * x, ca.DM(range(SIZE)).T, self.count)
        self.squares = for_columns(lambda w: (w * x) ** 2, row[:24], self.count)
        self.floored = sum_over(ca.floor, x)


def in_lanes(terms):
    total = 0.0
    for lane in range(8):
        total += np.cumsum([0, *terms[lane::8]])[-1]
    return total


@pytest.mark.parametrize("count", [-1, 0, 1, 2.5, 8, 9, 28, 29, 40])
def test_the_first_columns_are_added_in_a_fixed_order_in_c_and_in_python(count):
    x, w = 0.37, WEIGHTS[np.arange(SIZE) < count]
    traced = Instance(Loops, {"count": count})
    with driven(built(Loops)) as fmu:
        fmu.set("count", count)
        fmu.start().set("x", x)
        for get in (fmu.get, traced.__getitem__):
            assert [get("sums_1"), get("sums_2")] == [in_lanes(w * (w * x - np.floor(w * x))), in_lanes(x / w)]
            assert get("sines") == pytest.approx(np.sin(w * x).sum(), abs=1e-12)
            assert [get(f"products_{n + 1}") for n in range(SIZE)] == [*(w * x), *np.zeros(SIZE - len(w))]
            assert [get(f"squares_{n + 1}") for n in range(24)] == [*(w * x) ** 2, *np.zeros(SIZE)][:24]


@pytest.mark.parametrize("no_avx2", ["", "1"])
def test_floor_is_exact_in_a_sum(no_avx2, tmp_path, monkeypatch):
    monkeypatch.setenv("SEAFMU_NO_AVX2", no_avx2)
    with driven(built(Loops), fmpy.extract(built(Loops), tmp_path)) as fmu:  # A library chooses once, so copy it.
        fmu.start()
        for x in EDGES:
            fmu.set("x", x)
            fmu.set("count", 0)
            assert fmu.get("floored") == np.floor(x)


def with_sums(fmi=2, **options):
    return [built(component, fmi, **options) for component in (Loops, "Waves", "ShipWaves")]


def test_the_digits_are_the_same_with_and_without_avx2(tmp_path):
    linux()
    baseline = run_in_host(with_sums(), tmp_path, environment=os.environ | {"SEAFMU_NO_AVX2": "1"})
    assert baseline == run_in_host(with_sums(), tmp_path)
    assert baseline[1]["elevation"] != 0


@pytest.mark.exhaustive
def test_a_processor_that_has_no_avx2_is_not_asked_for_it(tmp_path):
    linux()
    with zipfile.ZipFile(built("Waves")) as archive:
        library = archive.extract("binaries/linux64/Waves.so", tmp_path)
    assert "ymm" in subprocess.check_output([program("objdump"), "-d", library], text=True)
    old = run_in_host(with_sums(), tmp_path, launcher=[program("qemu-x86_64"), "-cpu", "core2duo"])
    assert_alike(old, run_in_host(with_sums(), tmp_path))


@pytest.mark.exhaustive
@pytest.mark.parametrize("platform", ["win64", "aarch64-linux"])
def test_other_platforms_give_the_same_digits(platform, tmp_path):
    there = run_in_host(with_sums(3, platform=platform), tmp_path, **running_on(platform, 3))
    assert_alike(there, run_in_host(with_sums(3), tmp_path))


def assert_alike(found, expected):
    """The C library's sines and powers may differ in the last digit, and the seas are made with them."""
    assert found[0] | {"sines": 0} == expected[0] | {"sines": 0}
    for there, here in zip(found, expected, strict=True):
        assert there == pytest.approx(here, rel=1e-9, abs=1e-12)


def test_another_compiler_gives_the_same_digits(tmp_path):
    linux()
    folder = fmpy.extract(built(Loops), tmp_path)
    line = [program("gcc"), "-std=c99", "-O1", "-shared", "-fPIC", "-I", HEADERS, "model.c", "preset.c", "-lm"]
    subprocess.run([*line, "-o", *tmp_path.glob("binaries/*/*.so")], cwd=tmp_path / "sources", check=True)
    with driven(built(Loops), folder) as theirs, driven(built(Loops)) as ours:
        assert theirs.start().exercise() == ours.start().exercise()

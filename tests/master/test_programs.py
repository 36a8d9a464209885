"""The master's own C compiles for the platforms that its tests do not run on."""

import pytest

from seafmu.fmu.platforms import choose_platforms
from seafmu.master import programs


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    ("platform", "names"),
    [("win64", "loop solver"), ("aarch64-darwin", "loop solver hosting"), ("aarch64-linux", "loop solver hosting")],
)
def test_it_compiles_elsewhere(platform, names, monkeypatch):
    (target,) = choose_platforms([platform], 3)
    monkeypatch.setattr(programs, "host_platform", lambda: target)
    monkeypatch.setattr(programs, "_given", {})
    for name in names.split():
        library = programs.compiled(name)
        assert library.suffix == target.extension
        assert b"seafmu_" in library.read_bytes()

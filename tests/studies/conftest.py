import pytest
from support.needs import ROOT

# x = initial + u t
RAMP = f"""experiment = {{ stop = 10, step = 0.5 }}
values.rate = 1
components = {{ a = "{(ROOT / "tests/support/blocks.py").as_posix()}:Integrator", gnss = "Gnss" }}
parameters = {{ a.u = "$rate", gnss.pose = 0, gnss.noise = 1 }}
"""


@pytest.fixture
def study(write):
    """Write a study of the ramp, with the metric End."""
    write("ramp.toml", RAMP)

    def study(text, limits=""):
        end = f'metrics.End = {{ of = "a.x", statistic = "final", unit = "m"{limits} }}'
        return write("my.study.toml", f'system = "ramp.toml"\n{end}\n{text}')

    return study

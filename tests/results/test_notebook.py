"""Results as a notebook shows them."""

import numpy as np
import pytest

import seafmu


@pytest.fixture(scope="module")
def results():
    return seafmu.run("gunnerus/dp", stop=30)


def test_the_key_figures_show_whether_or_not_there_is_a_report(results, tmp_path):
    largest = np.hypot(*(results[f"vessel.pose_{x}"] - results[f"reference.pose_{x}"] for x in ("north", "east"))).max()
    seafmu.run("gunnerus/dp", stop=30, out=tmp_path)
    for shown in (results, seafmu.Results.open(tmp_path)):
        assert f"<td>Largest excursion</td><td>{largest:#.3g}</td><td>m</td><td>0 to 30 s</td>" in shown._repr_html_()
        assert f"Largest excursion: {largest:.4g} m" in repr(shown)
        assert shown.plot().data[0].y.max() > 0


def test_a_plot_has_axes_for_each_unit_in_what_people_read(results):
    figure = results.plot("observer.pose", "*port.thrust", "abs(bow.thrust)")
    assert [trace.name for trace in figure.data][2:] == ["observer.pose_heading", "port.thrust", "abs(bow.thrust)"]
    assert [axis.title.text for axis in figure.select_yaxes()] == ["m", "deg", "kN"]
    assert figure.data[2].y == pytest.approx(np.degrees(results["observer.pose_heading"]))
    assert figure.data[4].y == pytest.approx(np.abs(results["bow.thrust"]) / 1000)
    with pytest.raises(seafmu.InputError, match=r"Did you mean 'bow\.thrust'"):
        results.plot("bow.trust")


def test_a_data_frame_carries_the_units(results):
    units = results.to_pandas().attrs["units"]
    assert (units["time"], units["vessel.pose_heading"], units["bow.thrust"]) == ("s", "rad", "N")

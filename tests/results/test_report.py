import numpy as np
import pytest

import seafmu


def curves(page, element):
    return page.evaluate(f"document.getElementById('{element}').data.map(t => [t.name, Math.max(...t.y)])")


def test_the_report_of_gunnerus(page, tmp_path):
    results = seafmu.run("gunnerus/dp", out=tmp_path)
    page.goto((tmp_path / "report.html").as_uri())
    assert page.locator("h2").all_inner_texts()[:2] == ["Track", "Pose: true, measured and estimated"]
    error = results.evaluate("hypot(vessel.pose_north - reference.pose_north, vessel.pose_east - reference.pose_east)")
    assert (
        f"{error[results.time >= 600].max():#.3g} m"
        in page.locator(".figure", has_text="Largest position error").inner_text()
    )
    assert page.locator("#diagram .box").count() == len(results.info["fmus"])
    assert page.evaluate("document.getElementById('track').data.filter(t => t.fill).length") >= 2

    assert curves(page, "chart-0")[0] == ["Measured", pytest.approx(results["gnss.fix_north"].max(), rel=1e-6)]
    assert [name for name, _ in curves(page, "chart-1")[:3]] == ["To the allocator", "Delivered", "Ordered"]
    assert curves(page, "chart-2")[1:3] == [["Limit", pytest.approx(-32.7)], ["Limit", pytest.approx(54.5)]]

    page.fill("#filter", "starboard_rudder.angle")
    page.check("#choices input[value='starboard_rudder.angle']")
    assert curves(page, "explored")[-1][1] == pytest.approx(np.degrees(results["starboard_rudder.angle"].max()))


def test_what_was_not_recorded_is_left_out(page, tmp_path):
    seafmu.run("gunnerus/dp", stop=10, record=["bow.thrust"], out=tmp_path)
    page.goto((tmp_path / "report.html").as_uri())
    assert page.locator("h2").all_inner_texts() == [
        "Actuators and their limits",
        "Any signal",
        "System",
        "Time in each FMU",
    ]

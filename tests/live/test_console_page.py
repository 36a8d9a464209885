"""The console in a browser, worked as an operator would."""

import math
import socket

import numpy as np
import pytest
from support.console import on_the_bridge, until

import seafmu


def choose(page, axis, mode):
    page.get_by_role("group", name=axis).get_by_role("button", name=mode).click()
    page.get_by_role("group", name=axis).get_by_role("button", name=mode, pressed=True).wait_for()


def click_from_centre(page, selector, right, up):
    box = page.locator(selector).bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2 + right, box["y"] + box["height"] / 2 - up)


def test_the_gunnerus_moves_to_a_clicked_setpoint(page, tmp_path):
    with on_the_bridge("gunnerus/dp", tmp_path, page=page, speed=100) as bridge:
        click_from_centre(page, "#chart", 60, 120)
        click_from_centre(page, "#compass", 20, 75)
        until(lambda: bridge["reference.setpoint_heading"] != 0, page)
        north, east, heading = bridge["reference.setpoint"]
        assert (north, east) == pytest.approx(np.array([120, 60]) * 28.9 / 170, abs=3)  # The hull is 170 pixels long.
        assert heading == pytest.approx(math.atan2(20, 75), abs=0.03)
        until(lambda: math.dist(bridge["vessel.pose"][:2], (north, east)) < 0.5, page)
        until(lambda: abs(bridge["vessel.pose_heading"] - heading) < 0.02, page)
        until(lambda: abs(float(page.inner_text("#north")) - north) < 1, page)


def test_a_run_with_console_actions_replays_exactly(page, tmp_path):
    with on_the_bridge("gunnerus/dp", tmp_path / "live", page=page) as bridge:
        click_from_centre(page, "#chart", 20, 20)
        choose(page, "Surge", "Joystick")
        page.keyboard.down("w")
        until(lambda: bridge["controller.tau_x"] == 60e3 and bridge["vessel.velocity_u"] > 0.3, page)
        page.keyboard.up("w")
        choose(page, "Surge", "Auto")
        page.get_by_label("Wind", exact=True).fill("100")
        until(lambda: bridge["wind.speed"] == pytest.approx(25 * 1852 / 3600), page)
        for fault in ("Bow failed", "GNSS lost"):
            page.get_by_role("button", name=fault).click()
            page.locator("#alarms").get_by_text(fault).wait_for()
        until(lambda: bridge["bow.fault"] and bridge["observer.dead_reckoning"], page)
    assert {event.action for event in bridge.session.events} == {"set", "override", "release"}
    again = seafmu.run(tmp_path / "live/replay.toml")
    for name in bridge.results.info["columns"]:
        np.testing.assert_array_equal(again[name], bridge.results[name], name)


def test_a_line_of_the_fpso_is_broken_and_found(page, tmp_path):
    with on_the_bridge("fpso/mooring", tmp_path, page=page, speed=100) as bridge:
        choose(page, "Sway", "Damp")
        assert bridge["controller.sway_mode"] == 1
        assert bridge["mooring.tension_2"] > 1e5
        page.get_by_label("Break line 2").click()
        page.locator("#alarms").get_by_text("Line 2 broken").wait_for()
        until(lambda: bridge["detector.last_broken"] == 2, page)
        assert bridge["mooring.tension_2"] == 0


def test_the_screw_vessel_is_driven_ashore_and_closing_centres_the_stick(page, tmp_path):
    with on_the_bridge(
        "screw/amphibious", tmp_path, page=page, values={"joystick.forward": 0, "joystick.slide": 0}
    ) as bridge:
        assert not bridge["vessel.ashore"]
        page.get_by_label("Slide").fill("200")
        page.locator("#stick").hover(position={"x": 70, "y": 10})
        page.mouse.down()
        until(
            lambda: bridge["vessel.pose_north"] > 17, page
        )  # The shore is at 15 m, and on land only the stick drives.
        assert bridge["vessel.ashore"] and bridge["joystick.forward"] == 1
        page.close()
        until(lambda: bridge["joystick.forward"] == 0)
        until(lambda: abs(bridge["vessel.velocity_u"]) < 0.01)


def test_losing_focus_centres_the_keyboard_and_the_gamepad(page, tmp_path):
    page.add_init_script("window.pad = {axes: [0.05, 0, 0]}; navigator.getGamepads = () => [null, pad]")
    with on_the_bridge("azimuth/gain_scheduled", tmp_path, page=page, speed=1) as bridge:
        page.evaluate("pad.axes[1] = -1")
        page.keyboard.down("ArrowLeft")
        until(lambda: list(bridge["controller.desired_velocity"]) == pytest.approx([0.5, 0, math.radians(-5)]), page)
        page.evaluate("dispatchEvent(new Event('blur'))")
        until(lambda: not bridge["controller.desired_velocity"].any(), page)


def test_pause_speed_end_and_the_link_alarm(page, tmp_path):
    with socket.socket(type=socket.SOCK_DGRAM) as peer:
        peer.bind(("127.0.0.1", 0))
        link = seafmu.UdpLink(f"127.0.0.1:{peer.getsockname()[1]}", receive={"controller.speed_command": 0})
        with on_the_bridge("otter/speed_heading", tmp_path, link, page=page, speed=1) as bridge:
            page.locator("#alarms").get_by_text("waiting").wait_for()
            peer.sendto(b'{"values": {}}', peer.recvfrom(2**16)[1])
            page.locator("#alarms").get_by_text("UDP link lost").wait_for()
            page.select_option("#speed", "5")
            page.click("#pause")
            page.get_by_role("button", name="Resume").wait_for()
            assert bridge.session.status.paused and bridge.session.status.speed == 5
            page.on("dialog", lambda dialog: dialog.accept())
            page.click("#end")
            page.get_by_text("The run has ended.").wait_for()
    assert bridge.results.info["complete"]


def test_markup_in_names_stays_text(page, write, tmp_path):
    text = "<img src=x onerror=alert(1)>"
    file = write(
        "marked.toml",
        f"""extends = "screw/land"
        description = "{text}"
        [console]
        switches."{text}" = {{ variable = "vessel.on_land", fault = true }}
        sliders."{text}" = {{ variable = "current.speed", max = 1, group = "{text}" }}
        plots."{text}".signals."{text}" = "1 / (time - time)"
        """,
    )
    with on_the_bridge(file, tmp_path / "out", page=page, speed=1):
        page.locator("#alarms").get_by_text(text).wait_for()
        assert page.locator("body").text_content().count(text) == 7
        assert page.locator("img").count() == 0


def test_a_system_with_no_console_table_and_no_vessel_gets_plots(page, write, tmp_path):
    file = write("bare.toml", 'components.flow = "Current"\nparameters.flow.speed = 0.75')
    with on_the_bridge(file, tmp_path / "out", page=page, speed=1):
        page.locator("figure", has_text="flow.velocity_north").get_by_text("0.75").wait_for()
        assert not page.locator("#joystick").is_visible()

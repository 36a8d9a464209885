"""The registered tasks, as arguments of `Env`. Each rewards at most about 1 for a step, and never less than 0."""

from typing import Any

_AHEAD = "cos(observer.pose_heading) * observer.pose_north + sin(observer.pose_heading) * observer.pose_east"
_ABEAM = "cos(observer.pose_heading) * observer.pose_east - sin(observer.pose_heading) * observer.pose_north"
_OFFSET = "hypot(vessel.pose_north, vessel.pose_east)"
_OFF_COURSE = "wrap(guidance.heading_command - observer.pose_heading)"

TASKS: dict[str, dict[str, Any]] = {
    "StationKeeping-v0": {
        "system": "gunnerus/dp",
        "actions": {"controller.tau": (["-50 kN", "-40 kN", "-200 kN.m"], ["50 kN", "40 kN", "200 kN.m"])},
        "observations": [_AHEAD, _ABEAM, "wrap(observer.pose_heading)", "observer.velocity", "observer.bias"],
        "reward": f"1 / (1 + ({_OFFSET} / 2) ** 2 + (wrap(vessel.pose_heading) / 0.1) ** 2)",
        "limits": {_OFFSET: (0, 50)},
        "randomize": {
            "vessel.initial_pose_north": (-5, 5),
            "vessel.initial_pose_east": (-5, 5),
            "vessel.initial_pose_heading": ("-10 deg", "10 deg"),
        },
        "interval": 1,
        "duration": 200,
    },
    "PathFollowing-v0": {
        "system": "otter/waypoints",
        "actions": {"controller.tau_x": (0, "150 N"), "controller.tau_n": ("-40 N.m", "40 N.m")},
        "observations": ["guidance.cross_track_error", _OFF_COURSE, "observer.velocity"],
        "reward": f"max(0, vessel.velocity_u * cos({_OFF_COURSE})) / 1.6 / (1 + (guidance.cross_track_error / 3) ** 2)",
        "limits": {"guidance.cross_track_error": (-40, 40)},
        "randomize": {"vessel.initial_pose_east": (-10, 10), "vessel.initial_pose_heading": ("-45 deg", "45 deg")},
        "interval": 0.2,
        "duration": 250,
    },
}

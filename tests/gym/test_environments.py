"""Systems as Gymnasium environments."""

import pickle
import subprocess
import sys
import warnings

import numpy as np
import pytest
from support.needs import ROOT, module
from support.systems import loose

import seafmu

gymnasium, gym = module("gymnasium"), module("seafmu.gym")
TASK = {
    "actions": {"vessel.tau_x": (0, "100 kN")},
    "observations": ["vessel.velocity_u", "2 * time"],
    "reward": "vessel.tau_x",
}


@pytest.fixture
def hull():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", seafmu.SeafmuWarning)
        yield loose({"vessel": "Vessel"}, step=0.1, stop=3)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["StationKeeping-v0", "PathFollowing-v0"])
def test_gymnasiums_own_checker_passes(name):
    from gymnasium.utils.env_checker import check_env

    with gymnasium.make(f"seafmu/{name}") as env:
        check_env(env.unwrapped)
        assert env.reset(seed=1)[0].tolist() != env.reset(seed=2)[0].tolist()


def test_a_vector_env_equals_gymnasiums_own_of_single_ones():
    """Through the ends of episodes too."""
    ours, theirs = (
        gymnasium.make_vec(
            "seafmu/StationKeeping-v0", 3, vectorization_mode=mode, duration=4, limits={"vessel.pose_north": (-9, 2)}
        )
        for mode in ("vector_entry_point", "sync")
    )
    assert isinstance(ours, gym.VectorEnv)
    assert np.array_equal(ours.reset(seed=5)[0], theirs.reset(seed=5)[0])
    ends = np.zeros(2)
    for actions in np.random.default_rng(0).uniform(-1, 1, (14, 3, 3)):
        found, expected = ours.step(actions)[:4], theirs.step(actions)[:4]
        assert all(np.array_equal(a, b) for a, b in zip(found, expected, strict=True))
        ends += [found[2].sum(), found[3].sum()]
    assert ends.all()
    ours.close(), theirs.close()


def test_actions_span_their_range_and_an_episode_lasts_as_the_system_does(hull):
    with gym.Env(hull, interval=1, **TASK) as env, seafmu.Simulation(hull) as simulation:
        env.reset(seed=0)
        for time, (action, force) in enumerate([(-1, 0), (0.5, 75e3), (7, 100e3)], 1):
            simulation["vessel.tau_x"] = force
            simulation.advance_to(time)
            observation, reward, terminated, truncated, _ = env.step([action])
            assert observation.tolist() == [np.float32(simulation["vessel.velocity_u"]), 2 * time]
            assert (reward, terminated, truncated) == (force, False, time == 3)


def test_a_reward_may_be_a_function_and_a_failure_ends_the_episode(hull):
    task = TASK | {"actions": {"vessel.tau_x": (0, 1e308)}, "reward": lambda seen, done: seen[:, 1] + done[:, 0]}
    with gym.Env(hull, **task) as env:
        env.reset()
        assert env.step([-1])[1] == pytest.approx(0.2)
        with pytest.warns(seafmu.SeafmuWarning, match="ended in a failure: its reward or an observation"):
            observation, reward, terminated, *_ = env.step([1])
        assert (np.isfinite(observation).all(), reward, terminated) == (True, pytest.approx(0.2), True)
        env.reset()
        assert not env.step([-1])[2]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"actions": {"vessel.tau_x": 5}}, "its lowest and its highest value"),
        ({"actions": {"vessel.tau_x": (1, 0)}}, "a highest that is not below it"),
        ({"actions": {"vessel.tau_x": (0, "1 m")}}, "actions, vessel.tau_x"),
        ({"observations": ["vessel.velocty"]}, "Did you mean 'velocity'"),
        ({"reward": "vessel.pose"}, "Name one of its members"),
        ({"limits": {"vessel.pose_north": (5, -5)}}, "must be below its highest"),
        ({"limits": {"vessel.pose_north": (None, "5 kg")}}, "cannot be converted to kg"),
        ({"randomize": {"vessel.tau_x": (0, 1)}}, "is an action"),
        ({"duration": -3}, "a duration above 0"),
        ({"durations": 3}, "Did you mean 'duration'"),
        ({"interval": 0.25}, "not a whole multiple"),
    ],
)
def test_mistakes_are_named(hull, change, message):
    with pytest.raises(seafmu.InputError, match=message):
        gym.Env(hull, **TASK | change)


def test_a_reward_function_gives_one_number_for_each_copy(hull):
    copies = gym.VectorEnv(hull, 3, **TASK | {"reward": lambda _, done: np.sum(done)})
    with pytest.raises(seafmu.InputError, match="one number for each of 3 row"):
        copies.step(np.zeros((3, 1)))
    copies.close()


def test_a_copy_is_a_new_environment_with_the_same_arguments(hull):
    with gym.Env(hull, set={"vessel.initial_velocity_u": 2}, **TASK) as env, pickle.loads(pickle.dumps(env)) as other:
        assert other.reset(seed=1)[0].tolist() == env.reset(seed=1)[0].tolist() == [2, 0]


def test_the_path_can_be_followed_by_a_plain_rule():
    with gymnasium.make("seafmu/PathFollowing-v0") as env:
        (observation, _), rewards, is_over = env.reset(seed=3), [], False
        while not is_over:
            _, off_course, _, _, rate = observation
            observation, reward, terminated, truncated, _ = env.step(
                np.float32([0.7, np.clip(2 * off_course - 2 * rate, -1, 1)])
            )
            rewards.append(reward)
            is_over = terminated or truncated
    assert (terminated, len(rewards)) == (False, 1250)
    assert np.mean(rewards) > 0.3


@pytest.mark.exhaustive
def test_the_example_learns():
    line = [sys.executable, ROOT / "examples" / "learn_dp.py", "6"]
    words = subprocess.run(line, capture_output=True, text=True, encoding="utf-8", check=True).stdout.split()
    assert float(words[words.index("after") - 1]) > 3 * float(words[words.index("adrift,") - 1])

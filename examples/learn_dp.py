"""Learn to hold the Gunnerus on station, in about a minute, with NumPy alone.

The policy is linear in the observations. The cross-entropy method tries 64 policies at once, in the same weather and
from the same start, and moves toward the best of them.

python examples/learn_dp.py [GENERATIONS]
"""

import sys

import gymnasium
import numpy as np
from numpy.typing import NDArray

import seafmu.gym  # noqa: F401

Array = NDArray[np.float64]
POLICIES, BEST, STEPS = 64, 10, 200
# A usual size of each observation: the offsets ahead and abeam, the heading, the velocity, and the estimated load.
SCALES = np.array([5, 5, 0.2, 0.3, 0.3, 0.02, 50e3, 40e3, 200e3])


def mean_rewards(copies: gymnasium.vector.VectorEnv, policies: Array, seeds: list[int]) -> Array:
    """Each copy runs one episode with its own policy. One that drifts away earns nothing more."""
    observations, _ = copies.reset(seed=seeds)  # type: ignore[arg-type]
    totals, is_over = np.zeros(POLICIES), np.zeros(POLICIES, bool)
    while not is_over.all():
        actions = np.einsum("pao,po->pa", policies, observations / SCALES)
        observations, rewards, terminated, truncated, _ = copies.step(actions)
        totals += rewards * ~is_over
        is_over |= terminated | truncated
    return totals / STEPS


def main(generations: int) -> None:
    copies = gymnasium.make_vec("seafmu/StationKeeping-v0", POLICIES)
    random, unseen = np.random.default_rng(1), list(range(10**6, 10**6 + POLICIES))
    mean, spread = np.zeros((3, len(SCALES))), np.full((3, len(SCALES)), 0.7)
    before = mean_rewards(copies, np.array([mean] * POLICIES), unseen).mean()
    for generation in range(generations):
        policies = mean + spread * random.standard_normal((POLICIES, *mean.shape))
        scores = sum(mean_rewards(copies, policies, [2 * generation + k] * POLICIES) for k in range(2))
        best = policies[np.argsort(scores)[-BEST:]]
        mean, spread = (mean + best.mean(axis=0)) / 2, np.hypot((spread + best.std(axis=0)) / 2, 0.05)
    after = mean_rewards(copies, np.array([mean] * POLICIES), unseen).mean()
    print(
        f"Mean reward a step, in {POLICIES} episodes that it has not seen: {before:.2f} adrift, and {after:.2f} after"
    )
    print(f"{generations} generations. A ship that stays 2 m or 6° off earns 0.5.")
    copies.close()


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 20)

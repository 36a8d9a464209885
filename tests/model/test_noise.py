import numpy as np
from scipy import stats

from seafmu.model.noise import Random


def test_the_stream_is_mrg32k3a_in_exact_integers():
    m1, m2 = 4294967087, 4294944443
    a, b = [12345] * 3, [12345] * 3
    expected = []
    for _ in range(20_000):
        a = [*a[1:], (1403580 * a[1] - 810728 * a[0]) % m1]
        b = [*b[1:], (527612 * b[2] - 1370589 * b[0]) % m2]
        expected.append(((a[2] - b[2]) % m1 or m1) / (m1 + 1))
    assert Random([12345.0] * 6).uniform(20_000).tolist() == expected


def test_normal_draws_are_normal_and_white():
    draws = Random.seeded(1.0, "test").normal(20_000)
    assert stats.kstest(draws, "norm").pvalue > 0.01
    assert abs(np.corrcoef(draws[1:], draws[:-1])[0, 1]) < 0.025


def test_neighbouring_seeds_and_streams_are_unrelated():
    first = np.array([Random.seeded(float(seed), "a").uniform() for seed in range(3000)])
    other = np.array([Random.seeded(float(seed), "b").uniform() for seed in range(3000)])
    assert stats.kstest(first, "uniform").pvalue > 0.01
    assert abs(np.corrcoef(first[1:], first[:-1])[0, 1]) < 0.06
    assert abs(np.corrcoef(first, other)[0, 1]) < 0.06

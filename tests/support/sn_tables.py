"""Synthetic fatigue tests, and their likelihood written from the models' distribution functions.

Nothing here uses the product. A curve is (strength at the knee, knee, b, b after, scatter).
"""

import numpy as np
from scipy import optimize, special

SCATTER = {"esope": 15.0, "esope2": 0.06, "guede": 0.035}
STOP = 1e7


def truth(model, double):
    return (300.0, 3e5, -0.15, -0.06 if double else -0.15, SCATTER[model])


def median_strength(curve, cycles):
    strength, knee, before, after, _ = curve
    return strength * (cycles / knee) ** np.where(cycles <= knee, before, after)


def median_life(curve, stress):
    strength, knee, before, after, _ = curve
    return knee * (stress / strength) ** (1 / np.where(stress >= strength, before, after))


def draw_tests(model, double, count, seed):
    """Six levels from 1e4 to 1e7 cycles, where tests stop: half of the last level runs out."""
    curve = truth(model, double)
    stress = np.repeat(median_strength(curve, np.geomspace(1e4, STOP, 6)), count // 6)
    noise = curve[4] * np.random.default_rng(seed).standard_normal(len(stress))
    if model == "guede":
        life = median_life(curve, stress) ** (1 + noise)
    else:
        life = median_life(curve, stress - noise if model == "esope" else stress / (1 + noise))
    return stress, np.minimum(life, STOP), life > STOP


def score(model, curve, stress, cycles):
    """The normal score of the probability to have failed: Echard's eq. 1.39, 1.45 and 1.54."""
    if model == "guede":
        mean = np.log(median_life(curve, stress))
        return (np.log(cycles) - mean) / (curve[4] * mean)
    mean = median_strength(curve, cycles)
    return (stress - mean) / (curve[4] * (mean if model == "esope2" else 1))


def log_likelihood(model, curve, stress, cycles, runout):
    """The density is a numerical derivative along the cycles, so no Jacobian is written down."""
    with np.errstate(all="ignore"):
        z = score(model, curve, stress, cycles)
        rate = (z - score(model, curve, stress, cycles * (1 - 1e-7))) / (1e-7 * cycles)
        density = np.log(rate) - z**2 / 2 - np.log(2 * np.pi) / 2
        return np.nan_to_num(np.where(runout, special.log_ndtr(-z), density).sum(-1), nan=-1e30)


def evolve(model, tests, knee, seed=0):
    """The highest likelihood by differential evolution. ``knee``: None, cycles, or their range."""
    stress = tests[0]
    spread = (1, 100) if model == "esope" else (0.005, 0.3)
    bounds = [(0.6 * stress.min(), 1.4 * stress.max()), (-0.4, -0.005), spread]
    bounds += [(-0.4, -0.005)] * (knee is not None)
    free = isinstance(knee, tuple)
    bounds += [tuple(np.log(knee))] if free else []

    def cost(x):
        x = x[..., None]
        at = np.exp(x[4]) if free else knee or 1e6
        after = x[1] if knee is None else np.maximum(x[1], x[3]) if free else x[3]
        return -np.maximum(log_likelihood(model, (x[0], at, x[1], after, x[2]), *tests), -1e30)

    options = {"vectorized": True, "updating": "deferred", "polish": False, "tol": 0, "atol": 1e-6}
    if free:
        options |= {"strategy": "rand1bin", "recombination": 0.9, "popsize": 20}
    return -optimize.differential_evolution(cost, bounds, seed=seed, **options).fun

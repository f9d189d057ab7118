"""The planetary gearbox of Ghaderi, Hassani and Khodaygan (2021), from table 1 and eq. 28.

It needs no solids: `python examples/planetary_gearbox.py`. docs/allocation-bayes.md says what
the paper leaves open, and which of its figures follow from its data.
"""

import numpy as np
from scipy.stats import norm

from freecad_tol import allocation, reliability

# For each dimension: its weight in eq. 28, the width of its limits, and the cost c0 + a / t.
WEIGHTS, WIDTHS, C0, A = np.array(
    [
        (0.321, 0.036, 1.5, 0.063),
        (0.321, 0.054, 2.0, 0.081),
        (-0.321, 0.012, 1.5, 0.021),
        (-0.321, 0.012, 1.7, 0.0198),
        (-0.321, 0.030, 2.0, 0.018),
        (0.321, 0.006, 1.0, 0.012),
        (0.321, 0.054, 2.0, 0.081),
        (0.321, 0.012, 1.3, 0.022),
        (0.321, 0.036, 1.5, 0.063),
        (0.096, 0.030, 2.0, 0.045),
        (0.096, 0.030, 2.0, 0.045),
        (-0.321, 0.054, 1.7, 0.089),
    ]
).T
CONSTANT, LIMIT, INSPECTION, LEAST_CP, REJECTED = 0.003, 0.01, 0.25, 1.5, 2 * norm.sf(3)
LOSS = 5 / LIMIT**2
LOWEST, HIGHEST = np.full(12, 0.0009), WIDTHS / (2 * LEAST_CP)
MAX_PF = 1e-3


def making(t):
    """Manufacture, rejection and inspection."""
    return ((C0 + A / t) * (1 + REJECTED) + INSPECTION).sum(axis=-1)


def objectives(t):
    """Eq. 31: the total cost, and the worst misalignment."""
    scatter = np.sqrt(t**2 @ WEIGHTS**2 + CONSTANT**2)
    cost = making(t) + LOSS * (scatter - LIMIT) ** 2
    return np.stack([cost, CONSTANT + t @ np.abs(WEIGHTS)], axis=-1)


def measure(count=60, gauge=0.0002, seed=0):
    """Simulated gearboxes, since the paper does not print its measurements."""
    rng = np.random.default_rng(seed)
    errors = rng.uniform(LOWEST, HIGHEST, (count, 12))
    misalignment = CONSTANT + errors @ WEIGHTS + rng.normal(0, gauge, count)
    return {f"x{i + 1}": column for i, column in enumerate(errors.T)}, misalignment


def misaligned(posterior, t, **options):
    """Eq. 29 and 30: each error has the mean t and sigma t / 3. The model's error comes last."""

    def margin(u):
        return LIMIT - posterior.response(t * (1 + u[:, :-1] / 3), u[:, -1])

    return reliability.failure_probability(margin, [norm()] * 13, **options)


def main():
    posterior = allocation.regress(*measure())
    print(f"R-squared {posterior.r_squared:.4f}, model error {posterior.error:.5f} mm")

    def assess(t):
        found = misaligned(posterior, t, method="form", starts=0)
        return found.pf, found.design_points[0, :-1] / found.beta

    designs, values = allocation.pareto_front(
        objectives, LOWEST, HIGHEST, population=190, generations=300
    )
    print(f"Front: {len(designs)} designs, costing {values[0, 0]:.1f} to {values[-1, 0]:.1f}")
    picked = designs[allocation.topsis(values).argmax()]
    reformed = allocation.reform(picked, assess, MAX_PF, LOWEST, HIGHEST)
    for name, t in (("Picked", picked), ("Reformed", reformed.tolerances)):
        sampled = misaligned(posterior, t, method="mc", samples=300_000)
        print(
            f"{name}: cost {objectives(t)[0]:.1f}, pf {assess(t)[0]:.5f} by FORM, "
            f"{sampled.pf:.5f} by Monte Carlo"
        )
        print("  t in micrometres:", " ".join(f"{1000 * each:.1f}" for each in t))
    print("The target is met." if reformed.met else "The target cannot be met.")


if __name__ == "__main__":
    main()

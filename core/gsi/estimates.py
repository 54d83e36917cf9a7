"""SGSI and DGSI: unbiased estimates from a sampled GSI, with 95% intervals."""

import numpy as np

from core.graph.events import Spans
from core.gsi.enumerated import count_enumerated
from core.gsi.gsi import Gsi, sum_groups
from core.gsi.layout import GsiLayout
from core.jit import Array

_Z = 1.959964


def variance(light: Array, twos: Array, threes: Array, lambda1: Array, lambda2: Array) -> Array:
    """Return the variance, from T_E's butterflies and T_C's sums of C(c, 2) and C(c, 3)."""
    heavy = twos * (1 / lambda2**2 - 1) + 6 * threes * (1 / lambda2 - 1)
    return light * (1 / lambda1 - 1) + heavy


def estimate(
    gsi: Gsi, layout: GsiLayout, windows: Spans, seconds_each: float
) -> tuple[Array, Array, Array]:
    """Return each window's estimate, and the lower and upper ends of its interval."""
    lambda1 = layout.lambda1 if layout.alpha > 0 else 1.0
    lambda2 = layout.lambda2 if layout.beta > 0 else 1.0
    seen = count_enumerated(gsi.enumerated, *windows)
    twos, threes = sum_groups(gsi.combined, windows, seconds_each, lambda2 < 1)
    light, heavy = seen / lambda1, twos / lambda2**2
    scatter = variance(light, heavy, threes / lambda2**3, np.array(lambda1), np.array(lambda2))
    # A score interval, for a variance that grows in step with the count. Unlike estimate ± z·σ it
    # leans upwards, and keeps a width when the sample shows nothing.
    uncertain = light * (lambda1 < 1) + heavy * (lambda2 < 1)
    growth = np.maximum(scatter / np.maximum(uncertain, 1), 1 / min(lambda1, lambda2**2) - 1)
    lean = _Z**2 * growth / 2
    half_width = np.sqrt(_Z**2 * scatter + lean**2)
    # What was seen is certain, and stays an integer however large it is.
    unseen = (light - seen) + (heavy - twos)
    lower, upper = np.floor(unseen + lean - half_width), np.ceil(unseen + lean + half_width)
    middle, lower, upper = (
        seen + twos + np.clip(extra, 0, 2**62).astype(np.int64)
        for extra in (np.rint(unseen), lower, upper)
    )
    return middle, lower, upper

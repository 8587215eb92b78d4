import math
import random
from fractions import Fraction

import numpy as np

from hopdp.costs import interval, parse, scalar
from hopdp.costs.vector import Estimate
from hopdp.numeric import exact
from tests.costs.test_formula import random_formula

RANGES = [(0, 0), (0, 3), (2, 2), (1, 7), (5, 40)]


def band_of(text):
    lows, highs = np.array(RANGES, dtype=float).T[:, None, :]
    x = interval.Band(lows, highs)
    band = interval.enclose(parse(text).root, {"a": Estimate.of([0.6])}, x)
    return [np.broadcast_to(each, lows.shape)[0] for each in (band.low, band.high, band.slope)]


def test_bands_hold_every_value():
    rng, checked = random.Random(1), 0
    for text in (random_formula(rng, 4) for _ in range(2500)):
        for (first, last), low, high, slope in zip(RANGES, *band_of(text), strict=True):
            for x in (first, last, Fraction(rng.randint(10 * first, 10 * last), 10)):
                try:
                    value = exact(scalar.evaluate(parse(text).root, {"x": x, "a": 0.6}))
                except ArithmeticError:
                    continue
                rest = value - Fraction(slope) * x if math.isfinite(slope) else math.nan
                assert not rest < float(low) and not rest > float(high), (text, x)
                checked += not math.isnan(low)
    assert checked > 20_000


def test_an_affine_cost_has_a_narrow_band_on_a_wide_range():
    low, high, slope = band_of("a*x + 2*(x + 3) - 1")
    assert np.allclose([low, high], 5, rtol=1e-12) and np.allclose(slope, 2.6)


def test_a_remainder_stays_between_zero_and_its_divisor():
    for text, limits in (("(9*x + 1) % 4", (0, 4)), ("(9*x + 1) % -4", (-4, 0))):
        low, high, slope = band_of(text)
        assert (low[-1], high[-1], slope[-1]) == (*limits, 0)

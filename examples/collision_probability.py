"""The probability that two satellites collide, with every digit proven however small it is.

In a short encounter, their relative position in the plane across their relative velocity is Gaussian.
They collide if it falls within the sum of their radii.
"""

import holorec as hr

DISC = "x^2 + y^2 <= 10^2"  # metres
COVARIANCE = [[1000**2, 0], [0, 3000**2]]

for miss_distance in (100, 1000, 10_000, 1_000_000):
    encounter = hr.Measure(DISC, hr.gaussian([miss_distance, 0], COVARIANCE))
    print(f"miss distance {miss_distance:>9,} m: {encounter.moment((0, 0)).str(15, radius=False)}")

# A slow encounter needs all three coordinates, here with correlated errors.
position = hr.gaussian([120, -40, 15], [[900, 500, 60], [500, 2500, -200], [60, -200, 100]])
print("in space:", hr.Measure("x^2 + y^2 + z^2 <= 10^2", position).moment((0, 0, 0), digits=30).str(30))

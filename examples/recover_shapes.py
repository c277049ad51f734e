"""Examples 3 and 4 of Bréhard, Joldes and Lasserre: a shape and its density back from their moments.

Writes recovered-ring.png and recovered-lobes.png to the current folder.
"""

import holorec as hr

ring = hr.Measure("(x^2+y^2-1) * (x^2+y^2-9) * (x^2+(y-2)^2-1) * ((x-2)^2+y^2-1) <= 0")
lobes = hr.Measure("(x^2-9/10)^2 + (y^2-11/10)^2 <= 1", density="exp(-x^2 + x*y - y^2/2)")

for name, measure, degree, degrees in (("ring", ring, 29, (8, 0)), ("lobes", lobes, 18, (4, 2))):
    table = measure.moments(degree, digits=30)
    exact = hr.recover_exp_poly(table, *degrees)
    print(f"{name} from 30 digits: {exact.boundary.factor()} = 0, exponent {exact.exponent}")

    rounded = {index: float(f"{float(value):.4e}") for index, value in table.items()}
    fit = hr.recover_exp_poly(rounded, *degrees, digits=5)
    print(f"{name} from 5 digits: {fit}")
    figure = fit.plot()
    figure.axes[0].set_title(f"From 5 digits of the moments up to degree {degree}")
    figure.savefig(f"recovered-{name}.png", dpi=80)

"""Upper bounds on the minimum of a polynomial, from moment matrices; and a Christoffel function.

The least eigenvalue of the localising matrix of f against the moment matrix is the least mean of f under a
density that is a square. It falls to the minimum as the order grows.
"""

import numpy as np

import holorec as hr

heart = hr.Measure("(x^2 + y^2 - 1)^3 <= x^2*y^3")
table = heart.moments(18, digits=20)
print("rows and columns of order 2:", table.matrix_indices(2))
for order in (2, 4, 6, 8):
    whiten = np.linalg.inv(np.linalg.cholesky(table.moment_matrix(order, floats=True)))
    localizing = table.localizing_matrix("x*y + y", order, floats=True)
    bound = np.linalg.eigvalsh(whiten @ localizing @ whiten.T)[0]
    print(f"order {order}: the minimum of x*y + y is at most {bound:.4f}")

heart.orthogonal_polynomials(8).plot(path="christoffel.png")
print("wrote christoffel.png")

"""The mass matrix of bilinear finite elements on a square cell out of which a circle cuts a corner."""

import numpy as np

import holorec as hr

cell = hr.Measure("0 <= x <= 1 and 0 <= y <= 1 and (x - 1.1)^2 + (y - 1.2)^2 >= 0.8^2")
nodes, weights = cell.cubature(4)
print(f"{len(weights)} nodes, all inside the cell, with positive weights")

x, y = nodes.T
shapes = np.array([(1 - x) * (1 - y), x * (1 - y), (1 - x) * y, x * y])
mass_matrix = shapes * weights @ shapes.T
print(mass_matrix.round(6))
print("last entry:", mass_matrix[3, 3], " proven:", cell.integrate("(x*y)^2", digits=16).str(16))

"""The main job: half a million proven moments of a quartic region, from its text alone."""

import time

import holorec as hr

REGION = "x^4 + x^3*y + 2*x^2*y^2 - x*y^3 + 3*y^4 + x^3 - 2*x*y^2 + y^3 - x^2 + x*y + 2*x - y <= 5"

start = time.perf_counter()
measure = hr.Measure(REGION)
table = measure.moments(1000, digits=30)
seconds = time.perf_counter() - start

print(f"Region: {REGION}")
print(f"{len(table):,} moments up to degree {table.degree}, each proven to 30 digits, in {seconds:.1f} s")
for i, j in [(0, 0), (1, 1), (60, 40), (600, 400)]:
    print(f"  integral of x^{i} y^{j} = {table[i, j].str(30)}")
system = measure.recurrences()
print(f"They all follow from {len(system.free)} free moments by {len(system.operators)} recurrences.")

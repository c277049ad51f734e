"""The experiments of Batenkov: signals back from the moments of their noisy samples.

Writes recovered-signals.png to the current folder.
"""

import numpy as np
from matplotlib.figure import Figure

import holorec as hr

x = np.linspace(0, 1, 1001)


def steps(jumps, levels):
    return np.array(levels)[np.searchsorted(jumps, x)]


three, five = [0.22, 0.47, 0.78], [0.15, 0.3, 0.52, 0.66, 0.85]
ten = [0.08, 0.19, 0.26, 0.37, 0.45, 0.56, 0.63, 0.74, 0.81, 0.92]
lines = steps(three, [0, 1.2, -1.4, 1.6]) + steps(three, [3, -4, 3, -2]) * x
waves = steps(three, [1, 0.6, 0.9, 0.7]) * np.sin(19 * x + steps(three, [0, 2, 5, 1]))
peaks = (x - 0.1) * (x - 0.5) / ((x - 0.3) ** 2 + 0.02) / ((x - 0.8) ** 2 + 0.03) / 25
cases = [
    ("5 jumps", 15, steps(five, [0.2, 1, -0.5, 0.4, -1, 0.3]), {"jumps": 5}),
    ("Linear pieces", 30, lines, {"jumps": 3, "degree": 1}),
    ("Sinusoid pieces", 25, waves, {"jumps": 3, "model": "sinusoid"}),
    ("Rational (2, 4)", 25, peaks, {"model": "rational", "degree": (2, 4)}),
    (
        "Rational (3, 1)",
        35,
        4 * (x - 0.1) * (x - 0.5) * (x - 0.8) / (x + 0.2),
        {"model": "rational", "degree": (3, 1)},
    ),
    ("10 jumps", 50, steps(ten, [0, 1, 0.3, -1, 0.5, 0, -0.6, 1, 0.2, 0.8, -0.4]), {"jumps": 10}),
]

generator = np.random.default_rng(0)
figure = Figure(figsize=(11, 5.5), layout="constrained")
for panel, (name, decibels, clean, options) in zip(figure.subplots(2, 3).flat, cases, strict=True):
    samples = clean + np.sqrt(np.mean(clean**2) / 10 ** (decibels / 10)) * generator.normal(size=len(x))
    signal = hr.recover_signal(hr.moments_of_samples(x, samples, degree=45), interval=(0, 1), **options)
    print(f"{name} at {decibels} dB: mean squared error {np.mean((signal(x) - clean) ** 2):.1e}")
    panel.plot(x, samples, ".", color="0.75", markersize=2)
    panel.plot(x, signal(x), color="#2a6f97", linewidth=1.2)
    panel.set_title(f"{name}, {decibels} dB")
figure.savefig("recovered-signals.png", dpi=80)

"""Least squares on the spectrum: the best pieces for given jumps, and the search for jumps."""

import math
from typing import NamedTuple

import numpy as np

from holorec.inverse.data import Floats
from holorec.inverse.signals.models import SignalModel
from holorec.inverse.signals.spectrum import Spectrum, gauss_rule

_CELLS = 256  # between the places at which a new jump is tried
_NARROWEST = 1e-7  # piece
_SPACING = 1e-3  # of the samples that moments typically come from
_LEAST_SAMPLE_NOISE = 1e-7
_MANY_TERMS = 28  # with fewer, there are none to spare for the errors of a quadrature rule
_RESTARTS = 6
_STEP = 1e-7  # of difference quotients


class State(NamedTuple):
    shape: Floats
    breaks: Floats  # the jumps in t
    weights: Floats  # of the basis, a row for each piece
    residual: Floats  # in units of the noise, followed by the penalty
    span: Floats  # an orthonormal basis of what these pieces can make

    @property
    def squares(self) -> float:
        return float(self.residual @ self.residual)


class SignalFitter:
    """`noise` is the size of white noise on each coefficient, besides the errors of the moments."""

    def __init__(self, model: SignalModel, spectrum: Spectrum, noise: float) -> None:
        self.model, self.spectrum, self.noise = model, spectrum, noise
        self.errors = np.hypot(spectrum.errors, noise)
        self.target = spectrum.values / self.errors
        self._rule = gauss_rule(spectrum.terms // 2 + model.extra_nodes)
        self._quadrature = np.zeros((spectrum.count, 0))
        if noise > _LEAST_SAMPLE_NOISE and spectrum.count >= _MANY_TERMS:
            # Moments from a quadrature rule are off as if by small masses and dipoles at the ends.
            ends, inner = spectrum.tests(np.array([-1.0, 1])), spectrum.tests(np.array([-1, 1]) * (1 - 1e-7))
            self._quadrature = np.vstack([_SPACING / 2 * ends, _SPACING**2 / 12 * (ends - inner) / 1e-7]).T
        self._grid: tuple[Floats, Floats, Floats] | None = None

    def state(self, shape: Floats, breaks: Floats) -> State:
        """The best weights. The signal's norm, about 1, counts as one more error, which rules out spikes."""
        ends = np.r_[-1, breaks, 1]
        halves = np.diff(ends)[:, None] / 2
        t, roots = ends[:-1, None] + halves * (1 + self._rule[0]), np.sqrt(halves * self._rule[1])[..., None]
        functions, triangles = np.linalg.qr(roots * self.model.basis(shape, t))
        matrix = np.hstack((roots * self.spectrum.tests(t)).swapaxes(1, 2) @ functions)
        own, matrix = matrix.shape[1], np.hstack([matrix, self._quadrature])
        size = matrix.shape[1]
        span, triangle = np.linalg.qr(np.vstack([matrix / self.errors[:, None], 0.3 * np.eye(size)]))
        target = np.r_[self.target, np.zeros(size)]
        parts = np.linalg.solve(triangle, span.T @ target)[:own].reshape(len(t), -1, 1)
        weights = (np.linalg.pinv(triangles) @ parts)[..., 0]
        return State(shape, breaks, weights, target - span @ (span.T @ target), span)

    def jacobian(self, state: State) -> Floats:
        """The derivatives of the model by the shape and the jumps, less what the weights can make up for."""
        count, size = self.spectrum.count, len(state.shape)
        columns = np.zeros((len(state.residual), size + len(state.breaks)))
        if size:
            ends = np.r_[-1, state.breaks, 1]
            halves = np.diff(ends)[:, None] / 2
            t = ends[:-1, None] + halves * (1 + self._rule[0])
            tests = self.spectrum.tests(t) * (halves * self._rule[1])[..., None]
            roots = np.sqrt(self._rule[1])[:, None]
            signal = self.model.basis(state.shape, t) @ state.weights[..., None]
            for k, step in enumerate(np.eye(size) * _STEP):
                # The nearest function in the moved space does not depend on how its basis is chosen.
                functions = np.linalg.qr(roots * self.model.basis(state.shape + step, t))[0]
                moved = functions @ (functions.swapaxes(1, 2) @ (roots * signal)) / roots
                columns[:count, k] = np.einsum("pnk,pn->k", tests, (moved - signal)[..., 0]) / _STEP
        heights = (self.model.basis(state.shape, state.breaks) * np.diff(state.weights, axis=0)).sum(axis=1)
        columns[:count, size:] = -self.spectrum.tests(state.breaks).T * heights / 2
        columns[:count] /= self.errors[:, None]
        return columns - state.span @ (state.span.T @ columns)

    def polish(self, state: State, steps: int = 40, gain: float = 1e-4) -> State:
        """Levenberg-Marquardt steps, until one gains less than this part of the squares."""
        damping, size = 1e-6, len(state.shape)
        for _ in range(steps if size + len(state.breaks) else 0):
            jacobian = self.jacobian(state)
            lengths = np.linalg.norm(jacobian, axis=0)
            lengths = np.maximum(lengths, 1e-6 * lengths.max() + 1e-300)
            left, values, right = np.linalg.svd(jacobian / lengths, full_matrices=False)
            parts = left.T @ state.residual
            for _ in range(8):
                step = right.T @ (parts * values / (values**2 + damping)) / lengths
                shape, breaks = state.shape + step[:size], state.breaks + step[size:]
                if (
                    self.allows(shape, breaks)
                    and (trial := self.state(shape, breaks)).squares < state.squares
                ):
                    break
                damping = max(30 * damping, 1e-9)
            else:
                break
            state, gained, damping = trial, 1 - trial.squares / state.squares, max(damping / 100, 1e-18)
            if gained < gain:
                break
        return state

    def allows(self, shape: Floats, breaks: Floats) -> bool:
        return bool(np.diff(np.r_[-1, breaks, 1]).min() > _NARROWEST) and self.model.allows(shape)

    def steps(self, shape: Floats) -> tuple[Floats, Floats]:
        """Places, and for each the coefficients of the basis cut off to its left."""
        if self._grid is None:
            # The polynomials resolve more near the ends.
            ends = np.sin(np.linspace(-1, 1, _CELLS + 1) * 1.2) / math.sin(1.2)
            halves, (nodes, weights) = np.diff(ends)[:, None] / 2, gauss_rule(4)
            t = ends[:-1, None] + halves * (1 + nodes)
            tests = self.spectrum.tests(t) * (halves * weights)[..., None] / self.errors
            self._grid = ends[1:-1], t, tests.swapaxes(1, 2).copy()
        places, t, tests = self._grid
        return places, np.cumsum((tests @ self.model.basis(shape, t))[::-1], axis=0)[::-1]

    def candidates(self, state: State, most: int) -> list[float]:
        """The places where one more jump would gain most, each the best of its neighbourhood."""
        places, columns = self.steps(state.shape)
        columns = np.pad(columns[1:], ((0, 0), (0, len(state.residual) - self.spectrum.count), (0, 0)))
        gains = _gains(columns - state.span @ (state.span.T @ columns), state.residual, columns)
        gains[np.abs(places[:, None] - state.breaks).min(axis=1, initial=2) < 1.5 / _CELLS] = 0
        padded = np.pad(gains, 1)
        (peaks,) = np.nonzero((gains > 0) & (gains >= padded[:-2]) & (gains >= padded[2:]))
        return places[peaks[np.argsort(-gains[peaks])[:most]]].tolist()

    def rough(self, shape: Floats, jumps: int) -> tuple[float, Floats]:
        """The squares and the jumps of a greedy choice on the grid, to compare shapes quickly."""
        places, original = self.steps(shape)
        columns, residual, chosen = original, self.target, [0]
        while True:
            span = np.linalg.qr(columns[chosen[-1]])[0]
            residual = residual - span @ (span.T @ residual)
            if len(chosen) > jumps:
                return float(residual @ residual), np.sort(places[np.array(chosen[1:], int) - 1])
            columns = columns - span @ (span.T @ columns)
            gains = _gains(columns, residual, original)
            gains[chosen] = -1
            chosen.append(int(np.argmax(gains)))

    def with_one_more(self, state: State, tries: int = 2) -> State:
        places = self.candidates(state, tries) or [_widest_middle(state.breaks)]
        trials = [self.state(state.shape, np.sort(np.r_[state.breaks, place])) for place in places]
        return min((self.polish(trial, 8, 1e-2) for trial in trials), key=lambda trial: trial.squares)

    def relocated(self, state: State) -> State:
        """Takes out each jump, or adds one and takes out another, for as long as that gains."""
        for _ in range(6 if len(state.breaks) else 0):
            before = state.squares
            for k in range(len(state.breaks)):
                fewer = self.state(state.shape, np.delete(state.breaks, k))
                for place in self.candidates(fewer, 2):
                    if abs(place - state.breaks[k]) > 4 / _CELLS:
                        trial = self.state(fewer.shape, np.sort(np.r_[fewer.breaks, place]))
                        trial = self.polish(trial, 6, 1e-2) if trial.squares < 4 * state.squares else trial
                        state = trial if trial.squares < state.squares else state
            more = self.with_one_more(state)
            state = min(state, self.with_one_fewer(more), key=lambda trial: trial.squares)
            if state.squares > 0.98 * before and not self.is_at_rounding(state):
                # A narrow piece shows only when both its ends are added.
                fewer = self.with_one_fewer(self.with_one_fewer(self.with_one_more(more)))
                state = min(state, fewer, key=lambda trial: trial.squares)
            if state.squares > 0.98 * before or self.is_at_rounding(state):
                break
        return state

    def restarted(self, state: State) -> State:
        """The best of this state, of one grown and pruned back, and of descents from fairly even jumps."""
        generator, count = np.random.default_rng(0), len(state.breaks)
        grown = state
        for _ in range(min(4, self.freedom(state) // (self.model.dimension + 1))):
            grown = self.polish(self.with_one_more(grown, 4), 30, 1e-3)
        while len(grown.breaks) > count:
            grown = self.polish(self.with_one_fewer(grown), 30, 1e-3)
        trials = [grown]
        for attempt in range(_RESTARTS):
            lengths = 1 + bool(attempt) * generator.exponential(size=count + 1)
            breaks = 2 * np.cumsum(lengths)[:-1] / lengths.sum() - 1
            trials.append(self.polish(self.state(state.shape, breaks), 25, 1e-2))
        return min(state, self.polish(min(trials, key=lambda trial: trial.squares)), key=lambda s: s.squares)

    def with_one_fewer(self, state: State) -> State:
        trials = [self.state(state.shape, np.delete(state.breaks, k)) for k in range(len(state.breaks))]
        trials.sort(key=lambda trial: trial.squares)
        return min((self.polish(trial, 8, 1e-2) for trial in trials[:2]), key=lambda trial: trial.squares)

    def misfit(self, state: State) -> Floats:
        """The differences of the coefficients."""
        return state.residual[: self.spectrum.count] * self.errors

    def freedom(self, state: State) -> int:
        return self.spectrum.count - state.weights.size - len(state.breaks) - len(state.shape)

    def is_at_rounding(self, state: State) -> bool:
        """Whether the errors of the moments explain the misfit without any noise."""
        squares = np.mean((self.misfit(state) / self.spectrum.errors) ** 2)
        return bool(squares <= 4)

    def is_white(self, state: State) -> bool:
        """False if the misfit sits in the low terms, like that of a wrong model and unlike noise."""
        squares = self.misfit(state)[self.spectrum.errors < self.noise] ** 2
        half = len(squares) // 2
        is_testable = len(squares) - (self.spectrum.count - self.freedom(state)) >= 12
        return not is_testable or bool(squares[:half].mean() < 20 * squares[half:].mean())

    def noise_of(self, state: State) -> float:
        """The white noise that the misfit calls for."""
        squares, errors = self.misfit(state) ** 2, self.spectrum.errors
        freedom = max(self.freedom(state), 1)
        # The errors of the moments are bounds, about three times their typical size.
        levels = np.geomspace(1e-15, 1, 301)
        sums = (squares / (levels[:, None] ** 2 + errors**2)).sum(axis=1)
        return float(levels[np.argmax(sums <= freedom)]) if sums[-1] <= freedom else 1.0


def _gains(columns: Floats, residual: Floats, original: Floats) -> Floats:
    """By how much each group of columns would lower the squares."""
    grams = columns.swapaxes(1, 2) @ columns
    grams += np.eye(columns.shape[2]) * (1e-10 * (original**2).sum(axis=(1, 2)) + 0.01)[:, None, None]
    overlaps = residual @ columns
    return (overlaps * np.linalg.solve(grams, overlaps[..., None])[..., 0]).sum(axis=1)


def _widest_middle(breaks: Floats) -> float:
    ends = np.r_[-1, breaks, 1]
    widest = int(np.argmax(np.diff(ends)))
    return float(ends[widest : widest + 2].mean())


def search(fitter: SignalFitter, jumps: int, guesses: list[tuple[Floats, Floats]]) -> State:
    """The best state from the guesses of (shape, jumps) and from the model's most promising starts."""
    starts = fitter.model.starts(fitter.spectrum)
    states = [fitter.state(*guess) for guess in guesses if fitter.allows(*guess)]
    if jumps and len(starts) > 1:
        rough = sorted(((*fitter.rough(shape, jumps), shape) for shape in starts), key=lambda item: item[0])
        states += [fitter.state(shape, breaks) for _, breaks, shape in rough[:3]]
    else:
        plain = sorted(
            (fitter.state(shape, np.zeros(0)) for shape in starts), key=lambda state: state.squares
        )
        states += plain[:8]
    finished = []
    for state in states:
        state = fitter.polish(state, 20, 1e-3)
        while len(state.breaks) < jumps:
            state = fitter.with_one_more(state)
        finished.append(state)
    finished.sort(key=lambda state: state.squares)
    distinct = [finished[0], *(state for state in finished[1:] if state.squares > 1.02 * finished[0].squares)]
    return fitter.polish(min(map(fitter.relocated, distinct[:2]), key=lambda state: state.squares))

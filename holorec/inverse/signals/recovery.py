"""A signal from its moments: the arguments, the order in which methods are tried, and the verdict."""

import math
from typing import Any

import numpy as np
from flint import fmpq

from holorec import limits, syntax
from holorec.errors import InputError, LimitError
from holorec.inverse import verdicts
from holorec.inverse.data import Data, Floats, read_data
from holorec.inverse.signals import algebraic, models
from holorec.inverse.signals.fitting import SignalFitter, State, search
from holorec.inverse.signals.samples import SampledMoments
from holorec.inverse.signals.signal import Signal
from holorec.inverse.signals.spectrum import Spectrum
from holorec.recurrences.encoding import nearest_double

_MODELS = ("polynomial", "sinusoid", "rational", "d-finite")
_SEARCH_NOISE = 3e-3  # assumed at first, so that the search is led by the coarse shape
_NO_FIT, _POOR_FIT = 0.4, 0.1  # residuals
_SMOOTH_MISFIT = (
    0.01  # a residual up to this may come from sampling or quadrature, and need not look like noise
)


def recover_signal(
    moments: Any,
    interval: Any = (0, 1),
    jumps: int | None = None,
    model: str = "polynomial",
    degree: Any = None,
    digits: int | None = None,
    *,
    order: int | None = None,
) -> Signal:
    """A piecewise function on the interval with these moments.

    >>> recover_signal(["3/2", "7/8", "5/8", "31/64"], jumps=1, degree=0).exact_jumps
    [1/2]

    `jumps` is an upper bound, and is searched for if it is left out. `degree` is that of the polynomials;
    for "rational", a pair for the numerator and the denominator; for "d-finite", that of the coefficients
    of an operator of this `order`, or a list with one for each.
    """
    data = next(read_data(moments, digits).readings())
    if data.size != 1:
        raise InputError(
            f"a signal has one variable, but these moments have {data.size}; see recover_exp_poly"
        )
    kind = _read_model(model, _read_interval(interval), degree, order)
    count = None if jumps is None else syntax.to_count(jumps, "jumps")
    if isinstance(kind, models.RationalModel):
        if count:
            raise InputError('the model "rational" has no jumps; for pieces, use model="d-finite"')
        count = 0
    if (count or 0) > limits.MAX_SIGNAL_JUMPS:
        raise LimitError(f"jumps is {count:,}; the limit is {limits.MAX_SIGNAL_JUMPS}")
    needed = _parameter_count(kind, count or 0)
    if isinstance(kind, models.GeneralModel):
        needed = max(needed, algebraic.degree_needed(kind, 0) + 1)
    if data.degree + 1 < needed:
        raise verdicts.too_few(data, f"this model with {count or 0} jumps", needed - 1)
    spacing = moments.spacing if isinstance(moments, SampledMoments) else 0.0
    is_sampled = spacing > 0
    reading = data
    if data.is_unrated:
        # Rounding must be known beforehand: its effect on the signal is far from white noise.
        rounding = data.visible_rounding()
        reading = data.with_errors(2 * data.errors if rounding is None else rounding)
    spectrum = Spectrum(reading, kind.interval, needed)
    most = count if count is not None else _most_jumps(kind, spectrum)
    if data.is_precise and not is_sampled:
        for tried in range(most + 1) if count is None else [count]:
            if (signal := _exact_signal(kind, tried, data, spectrum)) is not None:
                return signal
    fitter, state = _fit(kind, count, data, spectrum, spacing)
    signal = Signal(data, fitter, state, None)
    _judge(signal, fitter, state, data, is_noisy=is_sampled or data.is_unrated)
    return signal


def _read_interval(interval: Any) -> tuple[fmpq, fmpq]:
    is_list = isinstance(interval, list | tuple) or (isinstance(interval, np.ndarray) and interval.ndim == 1)
    if not is_list or len(interval) != 2:
        raise InputError(f"interval must be a pair (a, b), not {syntax.describe(interval)}")
    lower, upper = map(syntax.to_rational, interval)
    if lower >= upper:
        raise InputError(f"the interval ({lower}, {upper}) is empty; its ends must ascend")
    return lower, upper


def _read_model(name: Any, interval: tuple[fmpq, fmpq], degree: Any, order: Any) -> models.SignalModel:
    if not isinstance(name, str) or name.lower() not in _MODELS:
        raise InputError(f"model must be one of {', '.join(_MODELS)}, not {syntax.describe(name)}")
    name, several = name.lower(), isinstance(degree, list | tuple)
    degrees = [
        syntax.to_count(d, "degree") for d in (degree if several else [0 if degree is None else degree])
    ]
    if order is not None and name != "d-finite":
        raise InputError(f'order belongs to the model "d-finite", not to "{name}"')
    order = max(len(degrees) - 1, 1) if order is None else syntax.to_count(order, "order", minimum=1)
    if max([order, *degrees]) > limits.MAX_SIGNAL_DEGREE:
        raise LimitError(f"the degrees and the order of a signal may be at most {limits.MAX_SIGNAL_DEGREE}")
    if name == "sinusoid":
        return models.SinusoidModel(interval)
    if name == "polynomial" and not several:
        return models.PolynomialModel(interval, degrees[0])
    if name == "rational" and degree is not None and len(degrees) in (1, 2):
        return models.RationalModel(interval, degrees[0], degrees[-1])
    if name == "d-finite" and (not several or len(degrees) == order + 1):
        return models.GeneralModel(interval, degrees if several else degrees * (order + 1))
    wanted = {"polynomial": "a number", "rational": "a pair (numerator, denominator)"}
    raise InputError(f'for "{name}", degree must be {wanted.get(name, f"a number or a list of {order + 1}")}')


def _parameter_count(model: models.SignalModel, jumps: int) -> int:
    shape = model.shape_size - isinstance(model, models.GeneralModel)
    return shape + jumps + (jumps + 1) * model.dimension


def _most_jumps(model: models.SignalModel, spectrum: Spectrum) -> int:
    """As many as leave a coefficient to check them with."""
    fitting = [k for k in range(limits.MAX_SEARCHED_JUMPS + 1) if _parameter_count(model, k) < spectrum.count]
    return max(fitting, default=0)


def _exact_signal(model: models.SignalModel, jumps: int, data: Data, spectrum: Spectrum) -> Signal | None:
    """The signal of an operator with rational coefficients, if its pieces reproduce the moments."""
    found = algebraic.solve(model, jumps, data)
    if found is None or found.roots is None or len(found.roots) > jumps:
        return None
    if isinstance(model, models.GeneralModel) and len(found.operator) > 1:
        model = models.GeneralModel(model.interval, [part.degree() for part in found.operator])
    fitter, shape = SignalFitter(model, spectrum, 0), model.shape_of(found.operator)
    if isinstance(model, models.RationalModel):
        fitter, state = _fit(model, 0, data, spectrum, 0)
    elif shape is not None and fitter.allows(shape, found.breaks):
        state = fitter.state(shape, found.breaks)
    else:
        return None
    # Series only approximate a solution that is singular at an end.
    misfit = float(np.linalg.norm(fitter.misfit(state) / np.maximum(spectrum.errors / 1e-10, 1)))
    if misfit > (1e-2 if isinstance(model, models.GeneralModel) else 1e-9):
        return None
    if misfit > 1e-8:
        verdicts.warn(f"the operator and the jumps are exact, but the pieces fit only to {misfit:.0e}")
    return Signal(data, fitter, state, found)


def _fit(
    model: models.SignalModel, jumps: int | None, data: Data, spectrum: Spectrum, spacing: float
) -> tuple[SignalFitter, State]:
    is_sampled = spacing > 0
    if jumps is not None:
        fitter, state = _fit_with(model, jumps, data, spectrum, is_sampled)
        while len(state.breaks) and fitter.is_at_rounding(state) and fitter.freedom(state) > 0:
            fewer = _settled(
                SignalFitter(model, spectrum, _SEARCH_NOISE).with_one_fewer(state), model, spectrum
            )
            if not fewer[0].is_at_rounding(fewer[1]):
                break
            fitter, state = fewer
        return fitter, state
    # Schwarz's criterion: each parameter must lower the squares by more than noise would.
    scored: list[tuple[float, SignalFitter, State]] = []
    for count in range(_most_jumps(model, spectrum) + 1):
        fitter, state = _fit_with(model, count, data, spectrum, is_sampled)
        # Between two samples, the broken line turns a jump into a ramp, which more jumps would imitate.
        is_too_fine = np.diff(np.r_[-1, state.breaks, 1]).min() * nearest_double(model.radius) < 3 * spacing
        if count and is_too_fine and scored[-1][1].noise * math.sqrt(spectrum.count) < _SMOOTH_MISFIT:
            break
        if fitter.is_at_rounding(state):
            return fitter, state
        variances = fitter.noise**2 + spectrum.errors**2
        score = np.log(variances).sum() + 1.5 * _parameter_count(model, count) * math.log(spectrum.count)
        scored.append((float(score), fitter, state))
        best = min(range(count + 1), key=lambda k: scored[k][0])
        if count >= best + 3 and scored[best][1].noise * math.sqrt(spectrum.count) < _POOR_FIT:
            break
    return scored[best][1:]


def _fit_with(
    model: models.SignalModel, jumps: int, data: Data, spectrum: Spectrum, is_sampled: bool
) -> tuple[SignalFitter, State]:
    guesses: list[tuple[Floats, Floats]] = []
    if not isinstance(model, models.RationalModel) and (
        not is_sampled or isinstance(model, models.GeneralModel)
    ):
        found = algebraic.solve(model, jumps, data if not is_sampled else data.with_errors(1e-6 * data.sizes))
        shape = found and model.shape_of(found.operator)
        if found is not None and shape is not None and len(found.breaks) <= jumps:
            guesses.append((shape, found.breaks))
    fitter = SignalFitter(model, spectrum, _SEARCH_NOISE)
    if guesses and len(guesses[0][1]) == jumps and fitter.allows(*guesses[0]):
        direct = _settled(SignalFitter(model, spectrum, 1e-8).state(*guesses[0]), model, spectrum, 1e-8)
        if direct[0].is_at_rounding(direct[1]):
            return direct
    fitter, state = _settled(search(fitter, jumps, guesses), model, spectrum)
    if fitter.noise < _SEARCH_NOISE / 3 and not fitter.is_at_rounding(state):
        # Small jumps show only now that the coarse shape is out of the way.
        fitter, state = _settled(fitter.relocated(state), model, spectrum, fitter.noise)
    if jumps > 2 and fitter.freedom(state) < 2 * jumps and not fitter.is_at_rounding(state):
        # With so few terms to spare, no single jump stands out, and a greedy search is easily misled.
        fitter, state = _settled(fitter.restarted(state), model, spectrum, fitter.noise)
    return fitter, state


def _settled(
    state: State, model: models.SignalModel, spectrum: Spectrum, noise: float = _SEARCH_NOISE
) -> tuple[SignalFitter, State]:
    """Polishes and estimates the noise in turn, until they agree."""
    for _ in range(12):
        fitter = SignalFitter(model, spectrum, noise)
        state = fitter.polish(fitter.state(state.shape, state.breaks))
        found = fitter.noise_of(state)
        if 0.8 < found / noise < 1.25:
            break
        noise = found
    return fitter, state


def _judge(signal: Signal, fitter: SignalFitter, state: State, data: Data, is_noisy: bool) -> None:
    lengths = np.diff([signal.interval[0], *signal.jumps, signal.interval[1]])
    doubtful = np.flatnonzero(signal.jump_errors > np.minimum(lengths[:-1], lengths[1:]) / 2)
    if not fitter.is_at_rounding(state):
        _judge_misfit(signal, fitter, state, data, is_noisy)
    if len(doubtful):
        verdicts.warn(
            f"the moments do not determine the jump near {signal.jumps[doubtful[0]]:.4g}; "
            "there may be fewer jumps, or they need more moments or less noise"
        )


def _judge_misfit(signal: Signal, fitter: SignalFitter, state: State, data: Data, is_noisy: bool) -> None:
    name, way_out = "signal of this model", "check the interval, or raise the jumps or the degree"
    is_telling, is_white = signal.residual > _SMOOTH_MISFIT or not is_noisy, fitter.is_white(state)
    if signal.residual > (_NO_FIT if is_noisy else _POOR_FIT) or (is_telling and not is_white):
        raise verdicts.no_model(data, name, way_out)
    if (
        is_telling
        and fitter.freedom(state) >= 2 * fitter.model.dimension + 8
        and not isinstance(fitter.model, models.RationalModel)
    ):
        # Noise cannot be explained away, so a misfit that two more jumps mostly remove is not noise.
        richer = fitter.polish(fitter.with_one_more(fitter.with_one_more(state)))
        if fitter.noise_of(richer) < fitter.noise / 4:
            raise verdicts.no_model(data, name, "more jumps fit far better")
    if signal.residual > (_POOR_FIT if is_white else _SMOOTH_MISFIT / 100) or not is_noisy:
        verdicts.warn(
            f"the fit leaves {signal.residual:.1e} of the signal over, more than the errors of the moments "
            f"explain; that is taken to be white noise, but if it is not, {way_out}"
        )

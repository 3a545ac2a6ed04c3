"""The decoders on a Gaussian channel, beside the `ldpc` package.

The all-zero word is sent, which loses nothing, as the channel and the decoders are symmetric.
"""

import importlib.util
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

import cavity
from bench.common import AbsentError, Row, Setting, duration, times

Floats = NDArray[np.float64]
MOST_SWEEPS = 50
Z = 1.96  # For 95% confidence.

BP: dict[str, Any] = {"method": "bp"}
QUICK = {"BP": BP, "conditioning": {"method": "conditioning"}}
EXACT = {"exact": {"method": "exact"}}
WITH_CA = QUICK | {"CA[1]": {"method": "ca"}}
SETTLED = {
    "BP, settled": BP | {"settle": True},
    "conditioning, settled": {"method": "conditioning", "settle": True},
    "CA[1], settled": {"method": "ca", "settle": True},
}
# The code, Eb/N0 in dB, the number of frames, and the decoders. The slowest limits the frames.
TRIALS: list[tuple[str, float, int, dict[str, dict[str, Any]]]] = [
    ("ldpc-32-16", 3, 800, EXACT | WITH_CA),
    ("ldpc-32-16", 3, 120, EXACT | SETTLED),
    ("mackay-96.3.963", 2.5, 800, WITH_CA),
    ("mackay-96.3.963", 3, 20000, QUICK),
    ("ccsds-128-64", 3, 10000, QUICK),
    ("wimax-1440.720", 1.5, 2000, QUICK),
]


@dataclass(frozen=True)
class Outcome:
    bits: NDArray[np.uint8]
    posteriors: Floats
    seconds: float


def _received(code: cavity.Model, decibels: float, frames: int) -> Floats:
    bits = len(code.variables)
    mean = 4 * (1 - code.factor_count / bits) * 10 ** (decibels / 10)
    return np.random.default_rng(1).normal(mean, np.sqrt(2 * mean), (frames, bits))


def _ours(code: cavity.Model, llrs: Floats, options: dict[str, Any]) -> Outcome:
    start = time.perf_counter()
    decoded = cavity.decode(code, llrs, **options)
    return Outcome(decoded.bits, decoded.posteriors, time.perf_counter() - start)


def _theirs(code: cavity.Model, llrs: Floats, schedule: str) -> Outcome:
    """It decodes the syndrome of the channel's own decision. Only that call is timed."""
    import ldpc

    matrix = np.zeros((code.factor_count, llrs.shape[1]), dtype=np.uint8)
    for check in range(code.factor_count):
        matrix[check, code.scope(check)] = 1
    decoder = ldpc.BpDecoder(
        matrix,
        error_rate=0.1,
        max_iter=MOST_SWEEPS,
        bp_method="product_sum",
        schedule=schedule,
        input_vector_type="syndrome",
    )
    bits, ratios, seconds = (llrs < 0).astype(np.uint8), llrs.copy(), 0.0
    syndromes = (bits.astype(np.float32) @ matrix.T.astype(np.float32) % 2).astype(np.uint8)
    for frame in np.flatnonzero(syndromes.any(axis=1)):
        decoder.update_channel_probs(1 / (1 + np.exp(np.abs(llrs[frame]))))
        start = time.perf_counter()
        error = decoder.decode(syndromes[frame])
        seconds += time.perf_counter() - start
        bits[frame] ^= error
        ratios[frame] = np.sign(llrs[frame]) * decoder.log_prob_ratios
    return Outcome(bits, (1 - np.tanh(np.nan_to_num(ratios) / 2)) / 2, seconds)


def _wilson(failed: NDArray[np.bool_]) -> str:
    count, share = len(failed), failed.mean()
    middle = share + Z**2 / (2 * count)
    half = Z * np.sqrt(share * (1 - share) / count + (Z / (2 * count)) ** 2)
    low, high = ((middle + sign * half) / (1 + Z**2 / count) for sign in (-1, 1))
    return f"{share:.2%} ({low:.2%} to {high:.2%})"


def _mean(by_frame: Floats) -> str:
    """Errors come in bursts, so frames are the independent samples."""
    return f"{by_frame.mean():.1e} ± {Z * by_frame.std() / np.sqrt(len(by_frame)):.0e}"


def on_errors(setting: Setting) -> Iterator[Row]:
    folder = setting.folder("models/alist")
    yield [
        "Code",
        "Decoder",
        "Frame errors",
        "Bit errors",
        "Error of the posteriors",
        "Time a frame",
    ]
    for name, decibels, frames, decoders in TRIALS:
        code = cavity.read(folder / f"{name}.alist")
        llrs = _received(code, decibels, frames)
        outcomes = {label: _ours(code, llrs, options) for label, options in decoders.items()}
        if importlib.util.find_spec("ldpc"):
            outcomes["`ldpc`"] = _theirs(code, llrs, "parallel")
        heading = f"{name}, {decibels} dB, {frames:,} frames"
        for label, outcome in outcomes.items():
            truth = outcomes["exact"].posteriors if "exact" in outcomes else 0
            yield [
                heading,
                label,
                _wilson(np.count_nonzero(outcome.bits, axis=1) > 0),
                _mean(outcome.bits.mean(axis=1)),
                _mean(np.mean((outcome.posteriors - truth) ** 2, axis=1)),
                duration(outcome.seconds / frames),
            ]
            heading = ""


def on_speed(setting: Setting) -> Iterator[Row]:
    if not importlib.util.find_spec("ldpc"):
        raise AbsentError("the package ldpc is not installed")
    code = cavity.read(setting.folder("models/alist") / "wimax-1440.720.alist")
    yield ["Eb/N0", "BP", "One frame a call", "`ldpc`, parallel", "`ldpc`, serial", "Ratio"]
    for decibels in (1.0, 2.0, 3.0):
        llrs = _received(code, decibels, 200)
        options = BP | {"threads": 1}
        ours = _ours(code, llrs, options).seconds
        singly = sum(_ours(code, frame, options).seconds for frame in llrs)
        theirs = [_theirs(code, llrs, schedule).seconds for schedule in ("parallel", "serial")]
        cells = (duration(seconds / len(llrs)) for seconds in (ours, singly, *theirs))
        yield [f"{decibels} dB", *cells, times(min(theirs) / ours)]

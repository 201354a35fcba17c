"""The live meter: samples in, in pieces of any size, and four readings a second out."""

from math import log2
from typing import NamedTuple

import numpy as np

from analyzer.limit import Limit
from analyzer.live.evidence import Estimate, TempoEvidence, curves_of
from analyzer.live.follower import PRESETS, SMOOTHING, TICKS_PER_SECOND, Follower, Preset, Tuning
from analyzer.neural.network import ACTIVATION_RATE
from analyzer.rhythm.dsp import Floats, Ints
from analyzer.rhythm.ratios import same_pulse
from analyzer.rhythm.spectrum import BANDS, FRAME_RATE, SEMITONE_RATE, SEMITONES, SpectrumMaker
from analyzer.stripe.engine import estimate_steady
from analyzer.stripe.steps import IMPROVED, STRONG_BEAT_SHARE, accents, pick_beats, rises
from stripes.audio.blocks import Block, Samples
from stripes.stripe import SLICES_PER_SECOND, Stripe, slice_levels, to_bytes

STRIPE_SECONDS = 20

_SLICES_PER_TICK = SLICES_PER_SECOND // TICKS_PER_SECOND
_FRAMES_PER_SEMITONE_FRAME = FRAME_RATE // SEMITONE_RATE
_FIRST_READING_SECONDS = 3
# Outside these, many would count a tempo at half or double speed.
_USUAL_BPM = (90, 150)
_DEFAULT_TUNING = Tuning()


class Reading(NamedTuple):
    time: float
    bpm: float | None  # the last good one while `confidence` is 0
    confidence: float
    stability: float
    half: float | None  # hints at another likely way to count
    double: float | None
    stripe_bpm: float | None
    stripe: Stripe  # the last seconds, scaled to their loudest slice
    beats: Ints  # slices of `stripe`


class LiveMeter:
    def __init__(
        self,
        rate: int,
        *,
        preset: Preset = PRESETS["any"],
        smoothing: str | None = None,
        limit: Limit | None = None,
        tuning: Tuning = _DEFAULT_TUNING,
    ) -> None:
        self.limit = limit
        self.preset = preset
        self.smoothing = smoothing or preset.smoothing
        self._rate = rate
        self._spectrum = SpectrumMaker(rate, high_pass_hz=tuning.high_pass_hz)
        self._waiting = np.zeros(0, np.float32)
        self._ticks = 0
        self._activation_frames = 0
        self._bands: Floats = np.zeros((0, BANDS), np.float32)
        self._semitones: Floats = np.zeros((0, SEMITONES), np.float32)
        self._levels = np.zeros(0)
        self._evidence = TempoEvidence()
        self._follower = Follower(tuning)
        self._stripe_bpm: float | None = None

    def use_preset(self, preset: Preset) -> None:
        self.preset, self.smoothing = preset, preset.smoothing

    def feed(self, mono: Samples) -> list[Reading]:
        """Work goes on in ticks of fixed length, so the size of the pieces makes no difference."""
        waiting, readings = np.concatenate((self._waiting, mono)), []
        while len(waiting) >= (length := self._tick_start(1) - self._tick_start(0)):
            readings.append(self._tick(Block([waiting[:length].copy()], self._rate)))
            waiting = waiting[length:]
        self._waiting = waiting.copy()
        return readings

    def _tick_start(self, ahead: int) -> int:
        return (self._ticks + ahead) * self._rate // TICKS_PER_SECOND

    def _tick(self, block: Block) -> Reading:
        self._remember(block)
        self._ticks += 1
        time, limit = self._ticks / TICKS_PER_SECOND, self.limit or self.preset.limit
        stripe = to_bytes(self._levels / max(self._levels.max(), 1e-6))
        if time.is_integer():
            self._stripe_bpm = estimate_steady(stripe, rises(stripe), IMPROVED).bpm
        estimate = None
        if time >= _FIRST_READING_SECONDS:
            curves = curves_of(self._bands, self._semitones)
            estimate = self._evidence.add(curves, self._activation_frames)
        is_supported = self._supports_shown_tempo(estimate)
        confidence = self._follower.follow(
            estimate, SMOOTHING[self.smoothing], is_supported, self._stripe_bpm
        )
        bpm = self._follower.shown(limit)
        half, double = (
            _octave_hints(bpm, estimate) if bpm and estimate and confidence else (None, None)
        )

        stripe_bpm = self._stripe_bpm and limit.fold(self._stripe_bpm)
        weights = pick_beats(stripe, decay=IMPROVED.decay, accents=accents(stripe)).weights
        beats = np.flatnonzero(weights > STRONG_BEAT_SHARE * weights.max())
        stability = self._follower.stability()
        return Reading(time, bpm, confidence, stability, half, double, stripe_bpm, stripe, beats)

    def _supports_shown_tempo(self, estimate: Estimate | None) -> bool:
        """The stripe reaches further back than the estimate, so a short passage cannot sway it."""
        if estimate and self._stripe_bpm and same_pulse(estimate.bpm, self._stripe_bpm):
            return False
        return self._follower.bpm is not None and self._evidence.supports(self._follower.bpm)

    def _remember(self, block: Block) -> None:
        levels = slice_levels(block, first_slice=self._ticks * _SLICES_PER_TICK)
        self._levels = np.append(self._levels, levels)[-STRIPE_SECONDS * SLICES_PER_SECOND :]
        spectrum = self._spectrum.feed(block.mono())
        self._activation_frames += len(spectrum.semitones) * ACTIVATION_RATE // SEMITONE_RATE
        semitones = np.concatenate((self._semitones, spectrum.semitones))
        # Cut from the front, so that the two spectra keep starting at the same moment.
        old = max(0, len(semitones) - self.preset.history_seconds * SEMITONE_RATE)
        self._semitones = semitones[old:]
        bands = np.concatenate((self._bands, spectrum.bands))
        self._bands = bands[old * _FRAMES_PER_SEMITONE_FRAME :]


def _octave_hints(shown: float, estimate: Estimate) -> tuple[float | None, float | None]:
    """Half and double the tempo, each if it is unusual as it is or the network counts so."""
    octaves = round(log2(estimate.bpm / shown)) if same_pulse(estimate.bpm, shown) else 0
    half, double = shown > _USUAL_BPM[1] or octaves < 0, shown < _USUAL_BPM[0] or octaves > 0
    return shown / 2 if half else None, shown * 2 if double else None

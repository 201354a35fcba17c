import numpy as np
import pytest

from analyzer.modern.engine import analyze_features
from analyzer.modern.fusion import (
    BPMS,
    Chunk,
    centre_of_mass,
    comb_bank,
    consensus,
    interval_histogram,
    place_of,
)
from analyzer.modern.onsets import Onsets, alignment, merge_bands, pick_onsets
from analyzer.options import Options
from analyzer.rhythm.features import FeatureCollector, onset_curves
from analyzer.rhythm.metre import self_similarity
from analyzer.rhythm.ratios import nearest_octave, same_pulse
from analyzer.rhythm.spectrum import SpectrumMaker
from analyzer.sources import load
from sample_stripes.synth import track
from tests.sounds import RATE, noise


def even_onsets(bpm, count=60):
    return Onsets(np.arange(count) * 60 / bpm, np.ones(count))


def features_from(*spectra):
    features = FeatureCollector()
    for spectrum in spectra:
        features.add(spectrum)
    return features.finish()


def features_of(audio):
    return load(audio, RATE, Options("modern")).features


@pytest.mark.parametrize(("hertz", "band"), [(80, 0), (1000, 1), (6000, 2)])
@pytest.mark.parametrize("rate", [16000, 44100, 96000])
def test_a_tone_shows_in_its_band_at_any_rate(hertz, band, rate):
    tone = 0.5 * np.sin(2 * np.pi * hertz * np.arange(rate) / rate)
    features = features_from(SpectrumMaker(rate).feed(tone.astype(np.float32)))
    assert features.frames == 100
    assert features.levels[:, 50].argmax() == band
    assert features.energy[10:].mean() == pytest.approx(0.125, rel=0.25)


def test_frames_do_not_depend_on_how_the_samples_are_cut():
    audio, maker = noise(2), SpectrumMaker(48000)
    pieces = [maker.feed(piece) for piece in np.split(audio, [1, 2, 700, 701, 9000])]
    whole = SpectrumMaker(48000).feed(audio)
    assert np.vstack([x.semitones for x in pieces]) == pytest.approx(whole.semitones, abs=1e-5)
    assert features_from(*pieces).flux == pytest.approx(features_from(whole).flux, abs=1e-5)


def test_the_threshold_adapts_and_close_onsets_are_one():
    curve = np.zeros(400)
    curve[[50, 54, 300]] = 9, 9, 2
    curve[150:250] = 5 + 0.01 * (np.arange(100) % 2)
    times = pick_onsets(curve).times
    assert times == pytest.approx([0.52, 3.0], abs=0.005)


def test_a_drum_in_two_bands_is_one_weighted_onset():
    low, mid = Onsets(np.array([1.0]), np.ones(1)), Onsets(np.array([1.01, 2.0]), np.ones(2))
    assert merge_bands((low, mid), (2.0, 1.5)).strengths.tolist() == [3.5, 1.5]


def test_the_interval_histogram_peaks_between_its_bins():
    histogram = interval_histogram(even_onsets(133.3))
    assert nearest_octave(centre_of_mass(histogram, histogram.argmax()), 133) == pytest.approx(
        133.3, abs=0.07
    )


def test_the_comb_has_fractional_periods_and_an_off_beat_penalty():
    pulses = np.zeros(3000)
    pulses[np.rint(np.arange(0, 2990, 6000 / 170)).astype(int)] = 1
    response = comb_bank(self_similarity(pulses, 100))
    assert BPMS[response.argmax()] == pytest.approx(170, abs=0.5)
    assert response[round(place_of(85))] < 0.8 * response.max()


@pytest.mark.parametrize(
    ("bpms", "expected"), [((85, 170.4, 170), 85.05), ((85, 113.3, 85), None), ((), None)]
)
def test_chunks_agree_across_octaves_only(bpms, expected):
    chunks = tuple(Chunk(0, bpm, weight) for bpm, weight in zip(bpms, (2, 1, 1), strict=False))
    assert consensus(chunks) == pytest.approx(expected)


def test_alignment_tells_a_grid_that_holds_from_one_that_drifts():
    onsets = even_onsets(128, 400)
    assert alignment(onsets, 128, rigid=True) > 0.95
    assert alignment(onsets, 128.3, rigid=True) < 0.2
    assert alignment(onsets, 128.3, rigid=False) > 0.9


def test_every_stage_leaves_its_values_in_the_trace():
    features = features_of(track("drum-and-bass", 174, 40, rate=RATE))
    result = analyze_features(features, onset_curves(features)).answer
    estimate = result.trace.sections[0].estimate
    assert all(len(band.times) > 50 for band in estimate.onsets)
    assert len(estimate.chunks) == 3
    assert estimate.consensus is not None
    assert same_pulse(estimate.relatives[0].bpm, 174)
    assert [round(octave.bpm) for octave in estimate.octaves] == [174, 87]
    assert estimate.fitted == pytest.approx(174, abs=0.02)
    assert len(result.trace.grids[0].segments) == 1

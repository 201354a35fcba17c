import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sample_stripes.encode import encode
from stripes.audio.blocks import array_blocks
from tests.sounds import stripe_of


@given(st.sampled_from([8000, 11025, 22050, 44100]), st.floats(0.01, 30), st.integers(1, 3))
def test_each_byte_is_the_mean_amplitude_of_its_slice(rate, seconds, channels):
    audio = np.random.default_rng(rate).uniform(-1, 1, (int(seconds * rate), channels))
    audio *= np.linspace(0, 1.5, len(audio))[:, None]
    starts = [i * rate // 20 for i in range(700) if i * rate // 20 < len(audio)]
    exact = [255 * np.abs(piece).mean() for piece in np.split(audio, starts[1:])]
    stripe = stripe_of(audio, rate)
    assert len(stripe) == len(exact)
    assert np.abs(stripe - np.array(exact)).max() <= 0.501


def test_levels_over_full_scale_clip():
    assert stripe_of(np.full(800, 3.0), 8000).tolist() == [255, 255]


def test_channels_in_opposite_phase_do_not_cancel():
    assert stripe_of(np.array([[0.4] * 400, [-0.4] * 400]), 8000).tolist() == [102]


def test_normalize_scales_before_rounding():
    quiet = np.repeat([0.001, 0.0002], 400)
    assert encode(array_blocks(quiet, 8000), normalize=True).tolist() == [255, 51]
    assert encode(array_blocks(quiet * 0, 8000), normalize=True).tolist() == [0, 0]


@pytest.mark.parametrize("broken", [np.nan, np.inf, -np.inf])
def test_samples_that_are_no_number_count_as_silence(broken):
    assert stripe_of(np.array([0.8, broken] * 200), 8000).tolist() == [102]


@pytest.mark.parametrize(("kind", "value"), [("i2", 8192), ("i4", 2**29), ("u1", 160), ("i1", -32)])
def test_integers_are_read_at_their_full_scale(kind, value):
    assert stripe_of(np.full(400, value, kind), 8000).tolist() == [64]

import numpy as np
import pytest
import torch

from analyzer.neural.network import (
    ACTIVATION_RATE,
    INPUTS,
    read_weights,
    run_network,
    shipped_weights,
)
from sample_stripes.synth import play, steady_beats
from stripes.audio.blocks import array_blocks
from stripes.errors import StripeBpmError
from tests.sounds import RATE, noise, speech
from training import fit as fitting
from training.calibrate import logistic_fit
from training.data.batches import draw_batch
from training.data.charts import stepmania_beats, taiko_beats
from training.data.examples import Example, beatless, spectrum_of_blocks
from training.data.recordings import fitting_offset
from training.fit import batch_loss, fit
from training.losses import tempo_loss
from training.model import Network, export
from training.music.arranging import arranged
from training.music.beatless import crackle
from training.music.genres import SKA, TRAP
from training.music.parts import CHORDS
from training.music.score import DRUMS
from training.settings import Settings

torch.set_num_threads(1)
QUICK = Settings(steps=12, batch_size=2, learning_rate=0.05, bfloat16=False)


def spectrum(audio):
    return spectrum_of_blocks(array_blocks(audio, RATE))


def song(pattern="house", bpm=124, seconds=24):
    beats = steady_beats(bpm, seconds, start=0.2)
    audio = play(pattern, beats, seconds, rate=RATE)
    return Example(spectrum(audio), beats, np.arange(len(beats)) % 4 + 1)


@pytest.fixture(scope="module")
def library():
    return {
        "tracks": [song(), song("hip-hop", 92)],
        "speech": [beatless(spectrum(speech(20)))],
        "noise": [beatless(spectrum(noise(20)))],
        "crackle": [beatless(spectrum(crackle(np.random.default_rng(0))))],
    }


def test_a_few_steps_lower_the_loss(library, tmp_path):
    batch = draw_batch(library, QUICK._replace(batch_size=6), np.random.default_rng(5))
    untrained, trained = (
        fit(library, QUICK._replace(steps=steps), tmp_path / str(steps)) for steps in (0, 25)
    )
    assert batch_loss(trained, batch, QUICK) < 0.8 * batch_loss(untrained, batch, QUICK)


def test_a_resumed_run_ends_as_an_unbroken_one(library, tmp_path, monkeypatch):
    settings = QUICK._replace(steps=4)
    unbroken = fit(library, settings, tmp_path / "unbroken").state_dict()
    batches = []

    def draw_until_killed(*arguments):
        if len(batches) == 3:
            raise KeyboardInterrupt
        batches.append(draw_batch(*arguments))
        return batches[-1]

    monkeypatch.setattr(fitting, "_CHECKPOINT_STEPS", 2)
    monkeypatch.setattr(fitting, "draw_batch", draw_until_killed)
    with pytest.raises(KeyboardInterrupt):
        fit(library, settings, tmp_path / "broken")
    batches.clear()
    resumed = fit(library, settings, tmp_path / "broken").state_dict()
    assert len(batches) == 2
    assert all(torch.equal(resumed[name], unbroken[name]) for name in unbroken)
    with pytest.raises(StripeBpmError, match="other settings"):
        fit(library, settings._replace(seed=1), tmp_path / "broken")


def test_numpy_inference_equals_the_framework(tmp_path):
    network = Network().eval()
    network.load_state_dict(
        {name: torch.tensor(w.T.squeeze()) for name, w in shipped_weights().items()}
    )
    export(network, tmp_path / "weights.npz")
    inputs = np.random.default_rng(0).random((400, INPUTS), np.float32)
    inputs[::24] *= 3
    expected = network(torch.from_numpy(inputs)[None])[0].sigmoid().detach().numpy()
    assert np.ptp(expected) > 0.1
    found = run_network(inputs, read_weights(tmp_path / "weights.npz"))
    np.testing.assert_allclose(found, expected, atol=1e-4)


def test_targets_lie_on_the_sounds_however_they_are_stretched(library):
    clicks = {**library, "tracks": [song("metronome")]}
    batch = draw_batch(clicks, QUICK._replace(batch_size=24), np.random.default_rng(0))
    rises = batch.inputs[..., 27:54].sum(axis=2)
    by_lag = [(np.roll(rises, -lag, axis=1) * batch.targets[..., 0]).sum() for lag in range(-4, 5)]
    assert np.argmax(by_lag) == 4


def test_hip_hop_is_never_slowed_to_the_pace_of_trap(library):
    alone = {"hiphop": [song("hip-hop", 82)]}
    for group in ("speech", "noise", "crackle"):
        alone[group] = library[group]
    periods = draw_batch(alone, QUICK._replace(batch_size=30), np.random.default_rng(0)).periods
    bpms = 60 * ACTIVATION_RATE / periods[periods > 0]
    assert 77 < bpms.min() < 80 < 90 < bpms.max()


@pytest.mark.parametrize("seed", range(4))
def test_made_ska_has_its_chords_off_the_beat_and_made_trap_its_snare_on_three(seed):
    ska, trap = (arranged([genre], np.random.default_rng(seed)).notes for genre in (SKA, TRAP))
    assert min(note.start % 1 for note in ska if note.channel == CHORDS) == 0.5
    snares = [note.start % 4 for note in trap if note.channel == DRUMS and 37 <= note.pitch <= 40]
    assert max(snares, key=snares.count) == 2


def test_the_tempo_loss_is_least_at_the_period():
    log_odds = torch.full((1, 15 * ACTIVATION_RATE), -6.0)
    log_odds[:, ::24] = 4
    losses = {period: tempo_loss(log_odds, torch.tensor([period])) for period in (16, 24, 30, 48)}
    assert min(losses, key=losses.get) == 24


def test_labels_that_do_not_fit_their_audio_are_noticed():
    example = song()
    assert fitting_offset(example.spectrum, example.beats + 0.03) == pytest.approx(-0.03, abs=0.012)
    assert fitting_offset(example.spectrum, example.beats * 1.03) is None


def test_charts_give_beats_and_bars():
    chart = "BPM:120\nOFFSET:-1\n#START\n1111,\n#MEASURE 3/4\n#BPMCHANGE 60\n,\n#END"
    times, places = taiko_beats(chart)
    assert (times.tolist(), places.tolist()) == ([1, 1.5, 2, 2.5, 3, 4, 5], [1, 2, 3, 4, 1, 2, 3])
    times, places = stepmania_beats("#OFFSET:-0.5;#BPMS:0=60;#STOPS:;", 5)
    assert (times.tolist(), places.tolist()) == ([0.5, 1.5, 2.5, 3.5, 4.5], [1, 2, 3, 4, 1])


def test_calibration_finds_the_odds():
    random = np.random.default_rng(0)
    measures = random.normal(1, 2, 5000)
    right = random.random(5000) < 1 / (1 + np.exp(1 - 1.5 * measures))
    assert logistic_fit(measures[:, None], right) == pytest.approx([-1, 1.5], abs=0.15)

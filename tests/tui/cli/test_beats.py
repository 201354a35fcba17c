import numpy as np
import pytest

from sample_stripes.synth import steady_beats, write_wav
from tests.sounds import RATE


def test_mir_eval_reads_the_beats(cli, songs, tmp_path):
    mir_eval = pytest.importorskip("mir_eval")
    run = cli("beats", songs / "a.wav")
    (tmp_path / "a.beats").write_text(run.out)
    times, places = mir_eval.io.load_labeled_events(str(tmp_path / "a.beats"))
    true = np.array(steady_beats(124, 30, start=0.25))
    assert mir_eval.beat.f_measure(true, times, f_measure_threshold=0.015) == 1
    assert places == [str(count % 4 + 1) for count in range(len(true))]
    assert (run.status, run.out.splitlines()[0]) == (0, f"{times[0]:.3f}\t1")


def test_the_limit_and_json_apply_to_the_beats(cli, songs):
    (row,) = cli("beats", "--json", "--limit", "50", songs / "a.wav").rows
    times, _ = zip(*row["beats"], strict=True)
    assert np.diff(times) == pytest.approx(60 / 62, abs=0.001)


def test_no_tempo_gives_no_beats_and_the_reason(cli, tmp_path):
    run = cli("beats", write_wav(tmp_path / "a.wav", np.zeros(9 * RATE), rate=RATE))
    assert (run.status, run.out, "no tempo: silence" in run.err) == (0, "", True)


def test_beats_needs_one_readable_track(cli, songs):
    several, gone = cli("beats", songs), cli("beats", songs / "gone.wav")
    assert (several.status, several.out, "one track, but 3" in several.err) == (2, "", True)
    assert (gone.status, gone.out, gone.err.count("\n")) == (1, "", 1)

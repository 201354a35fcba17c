"""Songs with a short bar, a pause, bars of 7/8 or a free ending, from the sound to each program."""

import struct
from xml.etree import ElementTree

import numpy as np
import pytest
from mutagen.wave import WAVE

from sample_stripes.synth import play, steady_beats, write_wav
from stripebpm.programs.formats import format_of
from tests.sounds import RATE
from tests.stripebpm.programs.samples import mixxx_library, rekordbox_xml
from tests.stripebpm.tags.files import write_tags

BPM = 126
BEAT = 60 / BPM
START = 0.25


def song(path, *parts):
    """Each part is house from a first bar: the beats that it plays, and those that it lasts."""
    sounds = [np.zeros(round(START * RATE), np.float32)]
    for played, lasts in parts:
        sound = play("house", steady_beats(BPM, (played + 1) * BEAT), lasts * BEAT, rate=RATE)
        sound[round(played * BEAT * RATE) :] = 0
        sounds.append(sound)
    return write_wav(path, np.concatenate(sounds), rate=RATE)


@pytest.fixture
def half_bar(tmp_path):
    return song(tmp_path / "half-bar.wav", (50, 50), (144, 144))


@pytest.fixture
def pause(tmp_path):
    return song(tmp_path / "pause.wav", (64, 64.75), (64, 64))


def serato_markers(path):
    """The time and the number of beats of each marker but the last."""
    return list(struct.iter_unpack(">fI", WAVE(path).tags["GEOB:Serato BeatGrid"].data[6:-9]))


def test_a_short_bar_is_neither_an_edit_nor_a_change_of_tempo(cli, half_bar):
    assert cli("bpm", half_bar).out.endswith("half-bar.wav  (bars start again at 0:24)\n")
    compared = cli("compare", half_bar).out
    assert "edited" not in compared
    assert "variable" not in compared


def test_each_program_gets_a_short_bar_as_well_as_it_can_state_it(cli, half_bar, tmp_path):
    downbeats = pytest.approx([START, START + 50 * BEAT], abs=0.005)
    cli("export", half_bar, "-o", xml := tmp_path / "out.xml")
    (track,) = pytest.importorskip("pyrekordbox.rbxml").RekordboxXml(xml).get_tracks()
    assert [tempo.Inizio for tempo in track.tempos] == downbeats
    assert [(tempo.Bpm, tempo.Battito) for tempo in track.tempos] == [(BPM, 1)] * 2

    cli("export", half_bar, "-o", nml := tmp_path / "out.nml")
    collection = pytest.importorskip("traktor_nml_utils").TraktorCollection(nml).nml
    cues = collection.collection.entry[0].cue_v2
    assert [cue.start / 1000 for cue in cues] == downbeats
    assert (collection.version, {cue.name for cue in cues}) == (19, {"Downbeat"})

    library = mixxx_library(tmp_path / "mixxxdb.sqlite", [(half_bar, 0.35, BPM, False)])
    cli("audit", library, "-o", mended := tmp_path / "new.sqlite")
    (steady,) = format_of(mended).read(mended).tracks[0].grid.decoded().grid.segments
    assert steady.start == pytest.approx(START, abs=0.005)

    cli("tag", "--serato", half_bar)
    times, counts = zip(*serato_markers(half_bar), strict=True)
    assert ([times[0], times[2]], counts[:2]) == (downbeats, (48, 4))


def test_after_a_pause_serato_has_the_drop_on_beat_one(cli, pause):
    cli("tag", "--serato", pause)
    *before, (drop, _) = serato_markers(pause)
    assert drop == pytest.approx(START + 64.75 * BEAT, abs=0.005)
    assert sum(count for _, count in before) == 64


def test_a_bar_that_the_dj_stretched_over_a_pause_is_one_bar_that_differs(cli, pause):
    markers = (START, 60), (START + 60 * BEAT, 4)
    body = b"".join(struct.pack(">fI", *marker) for marker in markers)
    last = struct.pack(">ff", START + 64.75 * BEAT, BPM)
    write_tags(str(pause), grid=b"\1\0" + (3).to_bytes(4) + body + last + b"\0")
    theirs = serato_markers(pause)
    assert "(on the beat, but differs from ours for 1 bar at 0:29)" in cli("audit", pause).out
    cli("tag", "--serato", "--overwrite", pause)
    assert serato_markers(pause) == theirs


def test_a_marker_on_each_bar_of_seven_eighths_stays(cli, tmp_path):
    path = song(tmp_path / "seven.wav", *[(3.5, 3.5)] * 28)
    source = rekordbox_xml(tmp_path / "dj.xml", [(path, START, BPM, False)])
    marker = f'<TEMPO Inizio="{START}" Bpm="{BPM}" Metro="4/4" Battito="1"/>'
    markers = (marker.replace(str(START), f"{START + 3.5 * bar * BEAT:.3f}") for bar in range(28))
    source.write_text(source.read_text("utf-8").replace(marker, "".join(markers)), "utf-8")
    cli("audit", source, "-o", copy := tmp_path / "new.xml")
    assert len(ElementTree.parse(copy).findall(".//TEMPO")) == 28


def test_a_band_with_a_free_ending_gets_its_grid_and_is_named(cli, tmp_path):
    tempi = BPM * (1 + 0.02 * np.sin(np.arange(280) / 9))
    beats = START + np.cumsum(60 / tempi)
    sound = play("house", beats, beats[-1] + 14, rate=RATE)
    strums = beats[-1] + np.cumsum(np.random.default_rng(0).uniform(0.4, 1.3, 14))
    sound += play({"chord": "9...", "snare": "3..."}, strums, beats[-1] + 14, rate=RATE) / 2
    path = write_wav(tmp_path / "band.wav", sound, rate=RATE)
    assert "(grid: written; check " in cli("tag", "--serato", path).out
    (found,) = cli("bpm", "--json", path).rows
    assert found["grid_confidence"] < 0.8 <= found["beat_confidence"]
    assert found["doubts"][-1]["end"] > strums[3]

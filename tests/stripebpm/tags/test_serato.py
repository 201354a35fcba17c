import base64
import struct
from dataclasses import replace
from itertools import pairwise

import mutagen
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analyzer import Analysis, Segment
from stripebpm.audit import tagging
from stripebpm.audit.tag_plan import TagOptions
from stripebpm.programs.serato import grid_data, segments_in
from stripebpm.tags import serato
from stripebpm.tags.change import Change
from stripes.system.identity import revision
from tests.analyzer.grid.drawn import evidence, steady
from tests.sounds import decoded
from tests.stripebpm.tags.files import COVER, all_but_bpm, frame, song, tag_of, write_tags
from tests.stripebpm.tags.other_readers import assert_arrived, seen_by_others

CONTAINERS = ["mp3", "aiff", "wav", "flac", "m4a"]
WITH_GRID = TagOptions(2, serato=True)


def analysis(*segments, path=None, duration=30.1, grid=1.0, downbeat=1.0):
    return Analysis(
        path and str(path),
        duration,
        segments[0].bpm,
        confidence=1.0,
        segments=segments,
        grid_confidence=grid,
        downbeat_confidence=downbeat,
    )


def tag_track(found, policy):
    before = seen_by_others(found.path)
    ((_, plan),) = tagging.tag_all([(found, revision(found.path))], [found.path], policy)
    written = Change() if policy.dry_run else plan.change
    assert_arrived(before, seen_by_others(found.path), written.bpm, written.grid)
    return plan.report


def markers(data):
    assert (data[:2], len(data)) == (b"\1\0", 7 + 8 * int.from_bytes(data[2:6]))
    return [*struct.iter_unpack(">fI", data[6:-9]), struct.unpack(">ff", data[-9:-1])]


def beats(data, until=30.1):
    """A steady grid runs on from its one marker. Any other ends at its last."""
    if len(markers(data)) == 1:
        ((start, bpm),) = markers(data)
        return list(np.arange(start, until, 60 / bpm))
    spans = (np.linspace(a, b, n, endpoint=False) for (a, n), (b, _) in pairwise(markers(data)))
    return [*(time for span in spans for time in span), markers(data)[-1][0]]


def stored_grid(path):
    tags = mutagen.File(path).tags
    if isinstance(tags, mutagen.id3.ID3):
        found = tags.get("GEOB:Serato BeatGrid")
        assert found is None or found.mime == "application/octet-stream"
        return found and found.data
    key = "SERATO_BEATGRID" if path.suffix == ".flac" else "----:com.serato.dj:beatgrid"
    text = tags[key][0] if path.suffix == ".flac" else tags[key][0].decode()
    assert (text[-1], text.index("\n"), "=" in text) == ("A", 72, False)
    header, _, data = base64.b64decode(text[:-1] + "==").partition(b"BeatGrid\0")
    assert header == b"application/octet-stream\0\0Serato "
    return data


@pytest.mark.parametrize(
    ("found", "expected"),
    [
        (analysis(Segment(0.5, 120, 4)), [(1, 120)]),
        (analysis(Segment(0.5, 120, 4), downbeat=0.5), [(0.5, 120)]),
        (analysis(Segment(0.5, 120, 2, 3)), [(1.5, 120)]),
        (analysis(Segment(0, 120), Segment(10, 60)), [(0, 20), (10, 20), (30, 60)]),
        (
            analysis(Segment(0, 120), Segment(10.125, 120)),
            [(0, 19), (9.5, 1), (10.125, 39), (29.625, 120)],
        ),
        (
            analysis(Segment(0, 120), Segment(11, 120)),
            [(0, 20), (10, 4), (11, 38), (30, 120)],
        ),
        (analysis(Segment(0, 120), Segment(11, 120), downbeat=0.5), [(0, 120)]),
        (
            analysis(Segment(0, 120), Segment(10.375, 120)),
            [(0, 16), (8, 4), (10.375, 39), (29.875, 120)],
        ),
        (analysis(Segment(0.5, 120, 4), grid=0.5, downbeat=0.5), [(1, 120)]),
        (analysis(Segment(0, 120), duration=0.2), [(0, 120)]),
    ],
    ids=[
        "pickup",
        "unsure downbeat",
        "waltz",
        "new tempo",
        "jump",
        "short bar",
        "unsure short bar",
        "pause",
        "unsure passage",
        "one beat",
    ],
)
def test_where_the_markers_go(found, expected):
    # Mixxx would analyse over a grid that starts at exactly 0 s.
    expected = [(seconds or pytest.approx(0.0001), figure) for seconds, figure in expected]
    assert markers(grid_data(found, 0)) == expected


PLAYED = st.lists(st.tuples(st.floats(0.7, 9), st.floats(60, 200), st.integers(1, 3)), min_size=1)


def played(parts, **confidences):
    starts = np.cumsum([length for length, _, _ in parts]).tolist()
    segments = [Segment(start, *part[1:]) for start, part in zip(starts, parts, strict=True)]
    return analysis(*segments, duration=starts[-1] + 9, **confidences)


@given(PLAYED)
def test_the_markers_of_played_music_give_back_every_beat(parts):
    found = played(parts, downbeat=0.5)
    expected = [beat.time + 0.05 for beat in found.beats]
    assert beats(grid_data(found, 0.05), until=expected[-1] + 0.1) == pytest.approx(
        expected, abs=0.0006
    )


@given(PLAYED)
def test_counted_in_fours_the_markers_give_back_every_trusted_bar(parts):
    found = played(parts)
    bar_lines = np.array(beats(grid_data(found, 0), until=found.duration)[::4])
    for beat, following in pairwise(found.beats):
        if (beat.beat_in_bar, following.beat_in_bar) == (1, 2):
            assert np.abs(bar_lines - beat.time).min() < 0.004


def test_a_grid_whose_only_doubts_are_passages_is_written(tmp_path):
    path = song(tmp_path, "flac")
    found = replace(analysis(Segment(0.5, 120), path=path, grid=0.5), beat_confidence=0.9)
    assert tag_track(found, WITH_GRID).serato == "written"
    assert markers(stored_grid(path)) == [(0.5, 120)]


@given(st.binary(max_size=200))
def test_the_text_form_is_read_back(data):
    assert serato.from_text(serato.to_text(data)) == data


@pytest.mark.parametrize("suffix", CONTAINERS)
def test_the_grid_is_written_and_all_else_stays(tmp_path, suffix):
    path = song(tmp_path, suffix)
    (tags, *rest), audio = all_but_bpm(path), decoded(path)
    done = tag_track(analysis(Segment(0.5, 120), path=path), WITH_GRID)
    assert (done.action, done.serato) == ("written", "written")
    shift = (1105 + 1152) / 48000 if suffix == "mp3" else 0
    assert beats(stored_grid(path)) == pytest.approx(np.arange(0.5, 30.1, 0.5) + shift, abs=1e-5)
    after, *rest_after = all_but_bpm(path)
    assert {key: value for key, value in after.items() if "grid" not in key.lower()} == tags
    assert rest_after == rest
    assert np.array_equal(decoded(path), audio)


@pytest.mark.parametrize("suffix", CONTAINERS)
def test_a_grid_that_is_there_is_the_users(tmp_path, suffix):
    path = song(tmp_path, suffix)
    theirs, ours = (analysis(Segment(start, 120), path=path) for start in (0.1, 0.2))
    tag_track(theirs, WITH_GRID)
    before, old_grid = path.read_bytes(), stored_grid(path)
    ours = replace(ours, evidence=evidence(steady(60, 120, 0.2)))
    replacing = WITH_GRID._replace(overwrite=True)
    unsure = analysis(Segment(0.2, 120), path=path, grid=0.5)
    assert tag_track(theirs, replacing).serato == "unchanged"
    assert tag_track(ours, WITH_GRID).serato == "kept"
    assert tag_track(unsure, replacing).serato == "doubtful"
    assert tag_track(ours, replacing._replace(dry_run=True)).serato == "would write"
    assert path.read_bytes() == before
    assert tag_track(ours, replacing).serato == "written"
    assert markers(stored_grid(path))[0][0] - markers(old_grid)[0][0] == pytest.approx(0.1)


def test_an_unsure_grid_is_not_written_though_its_bpm_is(tmp_path):
    path = song(tmp_path, "mp3")
    done = tag_track(analysis(Segment(0, 120), path=path, grid=0.5), WITH_GRID)
    assert (done.action, done.serato, stored_grid(path)) == ("written", "doubtful", None)


def test_seratos_empty_grid_is_none_and_ogg_takes_none(tmp_path):
    empty, ogg = song(tmp_path, "flac"), song(tmp_path, "ogg")
    file = mutagen.File(empty)
    file["SERATO_BEATGRID"] = serato.to_text(b"\1\0" + bytes(5))
    file.save()
    done = [tag_track(analysis(Segment(0, 120), path=path), WITH_GRID) for path in (empty, ogg)]
    assert [(one.action, one.serato) for one in done] == [
        ("written", "written"),
        ("written", "unsupported"),
    ]


@pytest.mark.parametrize(
    "tag",
    [
        tag_of(2, b"TT2\0\0\3\0Hi"),
        tag_of(4, frame(b"TIT2", b"\0Hi"), flags=0x80),
        tag_of(4, frame(b"PRIV", b"a\0" + b"\xff" * 200) + frame(b"TIT2", b"\0Hi")),
    ],
    ids=["2.2", "2.4 unsynchronised", "2.4 by old iTunes"],
)
def test_a_long_grid_in_the_rarer_kinds_of_id3_tag(tmp_path, tag):
    path, grid = song(tmp_path, "mp3", tagged=False), b"\1\0" + b"\xff\0\xff\xe0" * 70
    path.write_bytes(tag + path.read_bytes())
    write_tags(str(path), grid=grid)
    assert (stored_grid(path), str(mutagen.File(path)["TIT2"])) == (grid, "Hi")


def test_a_grid_raises_id3_from_2_2_which_mixxx_does_not_read(tmp_path):
    path, picture = song(tmp_path, "mp3", tagged=False), b"\0JPG\3\0" + COVER
    frames = b"TT2\0\0\3\0Hi" + b"PIC" + len(picture).to_bytes(3) + picture + b"CM1\0\0\4mine"
    path.write_bytes(tag_of(2, frames) + path.read_bytes())
    write_tags(str(path), "124", b"\1\0grid")
    tags = mutagen.File(path).tags
    assert (tags.version, tags["TIT2"], tags["TBPM"]) == ((2, 3, 0), "Hi", "124")
    assert (tags["APIC:"].mime, tags["APIC:"].data) == ("image/jpeg", COVER)
    assert frame(b"XCM1", b"mine") in path.read_bytes()


@pytest.mark.parametrize(
    ("tag", "grid_bpm"), [("150", 150), ("38", 37.5), ("76", 75), ("fast", 75)]
)
def test_the_grid_follows_a_kept_tags_octave(tmp_path, tag, grid_bpm):
    file = mutagen.File(path := song(tmp_path, "flac"))
    file["BPM"] = tag
    file.save()
    found = analysis(Segment(0.5, 75), path=path)
    done = tag_track(found, WITH_GRID)
    assert (done.action, done.serato) == ("kept", "written")
    assert np.diff(beats(stored_grid(path))) == pytest.approx(60 / grid_bpm, abs=1e-4)
    assert tag_track(found, WITH_GRID).serato == "unchanged"


def test_no_grid_is_written_against_a_kept_tag_of_another_tempo(tmp_path):
    write_tags(str(path := song(tmp_path, "flac")), "100")
    found = analysis(Segment(0.5, 75), path=path)
    before = path.read_bytes()
    assert (tag_track(found, WITH_GRID).serato, path.read_bytes()) == ("other tempo", before)
    done = tag_track(found, WITH_GRID._replace(overwrite=True))
    assert (done.action, done.serato, markers(stored_grid(path))[-1][1]) == (
        "written",
        "written",
        75,
    )


@pytest.mark.parametrize("last_bpm", [130.0, 130.02])
def test_the_last_marker_is_read_as_a_segment_only_if_it_changes_the_tempo(last_bpm):
    data = grid_data(analysis(Segment(0.25, 130.0)), 0.0, closing_marker=True)
    data = data[:-5] + struct.pack(">f", last_bpm) + b"\0"
    tempi = [part.bpm for part in segments_in(data)]
    assert tempi == pytest.approx(sorted({130.0, last_bpm}))


def test_a_closing_marker_is_added_to_a_steady_grid_only_when_asked():
    steady, changing = analysis(Segment(0.5, 120, 4)), analysis(Segment(1, 120), Segment(10, 60))
    assert markers(grid_data(steady, 0, closing_marker=True)) == [(1, 58), (30, 120)]
    assert grid_data(changing, 0, closing_marker=True) == grid_data(changing, 0)


@pytest.mark.parametrize("confirmed", [False, True])
@pytest.mark.parametrize("suffix", CONTAINERS)
def test_both_forms_are_the_same_grid(tmp_path, suffix, confirmed):
    path = song(tmp_path, suffix)
    found = replace(analysis(Segment(0.5, 123.45), path=path), confirmed=confirmed)
    closing = WITH_GRID._replace(closing_marker=True)

    def tagged(options):
        return tag_track(found, options).serato, len(markers(stored_grid(path)))

    assert tagged(WITH_GRID) == ("written", 1)
    assert tagged(closing) == ("unchanged", 1)
    # The way for those who tagged without the marker, and then find that their Mixxx needs it.
    assert tagged(closing._replace(overwrite=True)) == ("written", 2)
    assert tagged(closing._replace(overwrite=True)) == ("unchanged", 2)
    assert tagged(WITH_GRID._replace(overwrite=True)) == ("unchanged", 2)

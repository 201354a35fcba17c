import subprocess
import sys

import mutagen
import numpy as np
import pytest

from sample_stripes.encode import write_audio
from stripebpm.audit.tag_plan import TagOptions, tempo_change
from stripebpm.tags.change import Change, TagError
from stripebpm.tags.fields import read_tags
from stripebpm.tags.id3 import changed_tag
from stripebpm.tags.writing import read_taggable
from stripes.errors import FileError
from tests.sounds import ROOT, decoded
from tests.stripebpm.tags.files import (
    AUDIO,
    CODECS,
    all_but_bpm,
    frame,
    independent_bpm,
    song,
    tag_of,
    write_tags,
    write_unchecked,
)
from tests.stripebpm.tags.other_readers import checked_by_others
from tests.systems import not_on_windows


@pytest.mark.parametrize("suffix", CODECS)
def test_only_the_bpm_changes(tmp_path, suffix):
    path = song(tmp_path, suffix)
    path.chmod(0o640)
    before, audio = all_but_bpm(path), decoded(path)
    container, stored = read_taggable(str(path))
    old, new = stored.tags.bpm, tempo_change(127.534, container, TagOptions(2)).bpm
    assert (old, new) == (None, "128" if suffix in ("mp3", "wav", "aiff") else "127.53")
    write_tags(str(path), "99")
    write_tags(str(path), new)
    assert set(independent_bpm(path)) == ({"128", "127.53"} if suffix == "m4a" else {new})
    assert read_tags(str(path)) == ("Café", None, new)
    assert all_but_bpm(path) == before
    assert np.array_equal(decoded(path), audio)
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("suffix", CODECS)
def test_a_file_with_no_tags_and_a_wrong_name(tmp_path, suffix):
    path = song(tmp_path, suffix, tagged=False)
    with checked_by_others(path, "124"):
        write_unchecked(misnamed := path.rename(tmp_path / "misnamed.mp3"), "124")
        misnamed.rename(path)


@pytest.mark.parametrize(
    ("version", "frames"),
    [
        (2, b"TT2\0\0\3\0Hi" + b"XYZ\0\0\1!"),
        (3, frame(b"TYER", b"\x001999") + frame(b"TCOP", b"\0") + frame(b"XSOP", b"?") * 2),
        (4, frame(b"PRIV", b"\xff" * 200, b"\0\0\1\x48")),
        (4, frame(b"PRIV", b"\xff" * 200) + frame(b"TIT2", b"\0Hi")),
    ],
    ids=["2.2", "2.3 with odd frames", "2.4", "2.4 by old iTunes"],
)
def test_id3_frames_and_version_stay_byte_for_byte(tmp_path, version, frames):
    path = song(tmp_path, "mp3", tagged=False)
    rest = path.read_bytes() + b"TAG" + b"Old title".ljust(125, b"\0")
    path.write_bytes(tag_of(version, frames) + rest)
    write_tags(str(path), "124")
    content = path.read_bytes()
    assert content[3] == version
    assert content[10:].startswith(frames)
    assert content.endswith(rest)
    assert str(mutagen.File(path)["TBPM"]) == "124"


def test_an_unsynchronised_tag_with_an_extended_header():
    body = b"\0\0\0\6" + bytes(6) + frame(b"PRIV", b"a\0\xff\0\xe0", b"\0\0\0\4")
    changed = changed_tag(tag_of(3, body, flags=0xC0), Change("124"))
    assert changed[5] == 0
    assert changed[10:].rstrip(b"\0") == frame(b"PRIV", b"a\0\xff\xe0") + frame(b"TBPM", b"\x00124")


def test_a_damaged_tag_is_refused():
    with pytest.raises(TagError, match="damaged"):
        changed_tag(tag_of(3, frame(b"TIT2", b"\0Hi") + b"\0\0lost frames"), Change("124"))


def test_files_that_would_suffer_are_left_alone(tmp_path):
    cut_short = song(tmp_path, "wav", tagged=False)
    cut_short.write_bytes(cut_short.read_bytes()[:-999])
    other = write_audio(tmp_path / "a.wma", AUDIO, "wmav2", rate=48000)
    for path, cause in ((cut_short, "sizes"), (other, "only MP3")):
        before = path.read_bytes()
        with pytest.raises(FileError, match=cause):
            write_tags(str(path), "124")
        assert path.read_bytes() == before


@not_on_windows("limit on a file's size, to stand in for a full disk")
@pytest.mark.parametrize("suffix", ["mp3", "wav", "flac", "m4a"])
@pytest.mark.parametrize("killed", [False, True], ids=["full disk", "kill"])
def test_a_write_that_is_cut_off_leaves_the_old_file(tmp_path, suffix, killed):
    import resource

    # Past a size limit a write fails as on a full disk, or the system kills the process there.
    path = song(tmp_path, suffix)
    before = path.read_bytes()
    script = (
        "import signal, sys\n"
        "from tests.stripebpm.tags.files import write_unchecked\n"
        f"signal.signal(signal.SIGXFSZ, signal.{'SIG_DFL' if killed else 'SIG_IGN'})\n"
        "write_unchecked(sys.argv[1], '124')"
    )

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (len(before) // 2,) * 2)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))

    call = [sys.executable, "-B", "-c", script, path]
    run = subprocess.run(call, cwd=ROOT, preexec_fn=limit, capture_output=True, check=False)
    assert path.read_bytes() == before
    drafts = [file.stat().st_size for file in tmp_path.iterdir() if file != path]
    if killed:
        assert (run.returncode < 0, drafts) == (True, [len(before) // 2])
    else:
        assert (b"FileError" in run.stderr, b"file too large" in run.stderr, drafts) == (
            True,
            True,
            [],
        )

import unicodedata

import pytest

from tests.stripebpm.library.test_scan import found, touch
from tests.systems import need_letter_case


@pytest.fixture
def listed(tmp_path):
    """What a playlist of these lines gives, in a library of these files."""
    library = tmp_path / "library"

    def read(name, lines, *files, encoding="utf-8"):
        touch(library, name, *files)
        (library / name).write_bytes("\r\n".join(lines).encode(encoding))
        return [entry.replace(f"{library.as_posix()}/", "") for entry in found(library, name)]

    return read


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("name", ["set.pls", "set.m3u"])
def test_pls_goes_by_its_numbers(listed, name, encoding):
    lines = ["[playlist]", "File10=c.mp3", "Title10=a.mp3", "file2 = é=1.mp3", "FILE1=a.mp3", ";x"]
    songs = ["a.mp3", "é=1.mp3", "c.mp3"]
    assert listed(name, lines, *songs, encoding=encoding) == songs


def test_pls_names_the_line_of_what_it_cannot_play(listed):
    web, gone = listed("set.pls", ["[playlist]", "File1=http://radio.example/", "File2=gone.mp3"])
    assert (web[:13], gone[:20]) == ("a web address", "no such file (line 3")


@pytest.mark.parametrize("encoding", ["utf-8", "cp1251"])
def test_a_cue_sheet_gives_each_of_its_files_once(listed, encoding):
    lines = [
        'REM FILE "no.wav" WAVE',
        'FILE "#1 Кино.wav" WAVE',
        "  TRACK 01 AUDIO",
        '    TITLE "no.wav"',
        "file side b.mp3 MP3",
        'FILE "#1 Кино.wav" WAVE',
    ]
    songs = ["#1 Кино.wav", "side b.mp3"]
    assert listed("rip.CUE", lines, *songs, "no.wav", encoding=encoding) == songs


def test_a_cue_sheets_file_that_was_encoded_anew(listed):
    sheet = ['FILE "C:\\Rips\\Vol. 1.WAV" WAVE']
    assert listed("Vol. 1.cue", sheet, "Vol. 1.flac", "Vol. 1.log") == ["Vol. 1.flac"]
    assert listed("Vol. 1.cue", sheet, "Vol. 1.ape")[0].endswith("be Vol. 1.ape or Vol. 1.flac")
    assert listed("Vol. 1.cue", sheet, "vol. 1.wav") == ["vol. 1.wav"]
    assert listed("set.m3u", ["Vol. 1.mp3"]) == ["no such file (line 1 of set.m3u)"]


def test_case_and_unicode_form_may_differ_in_each_part(listed):
    song = unicodedata.normalize("NFD", "Björk/") + "Jóga.wav"
    assert listed("set.m3u", ["BJÖRK\\JÓGA.WAV", "Björk/Jóga.wav"], song) == [song, song]


def test_two_files_that_differ_in_case_are_both_named(listed, tmp_path):
    need_letter_case(tmp_path)
    lines = ["PLAIN.WAV", "plain.wav"]
    unclear, clear = listed("set.m3u", lines, "plain.wav", "Plain.wav")
    assert (unclear.endswith("it may be Plain.wav or plain.wav"), clear) == (True, "plain.wav")


@pytest.mark.parametrize(
    ("playlist", "entry", "song"),
    [
        ("set.m3u", "D:\\Music\\Air\\01.mp3", "Air/01.mp3"),
        ("set.m3u", "file:///D:/My%20Music/Sexy%20Boy.mp3", "Sexy Boy.mp3"),
        ("set.m3u", "\\\\nas\\music\\air\\01.mp3", "French/Air/01.mp3"),
        ("set.m3u", "../../old/Sexy Boy.mp3", "new/Sexy Boy.mp3"),
        ("lists/2024/set.m3u", "/Users/dj/Music/Air/01.mp3", "Air/01.mp3"),
        ("lists/set.m3u", "/Users/dj/Music/Air/01.mp3", "tunes/Air/01.mp3"),
        ("lists/set.m3u", "/Users/dj/Music/Sexy Boy.mp3", "Sexy Boy.mp3"),
    ],
)
def test_an_entry_from_another_root(listed, playlist, entry, song):
    assert listed(playlist, [entry], song, "Other/01.mp3") == [song]


@pytest.mark.parametrize(
    ("entry", "files", "candidates"),
    [
        ("D:\\Music\\Hit.mp3", ["a/Hit.mp3", "b/Hit.mp3"], "a/Hit.mp3 or b/Hit.mp3"),
        ("D:\\Air\\Track 01.mp3", ["Moby/Track 01.mp3"], "Moby/Track 01.mp3"),
        ("D:\\Air\\Intro.mp3", ["Air/Outro.mp3", "Moby/Intro.mp3"], "Moby/Intro.mp3"),
        ("Intro.mp3", ["Moby/Intro.mp3"], "Moby/Intro.mp3"),
    ],
    ids=["two of them", "a name that any album has", "gone from its album", "gone from here"],
)
def test_a_namesake_is_named_but_not_taken(listed, entry, files, candidates):
    cause = f"no such file (line 1 of set.m3u); it may be {candidates}"
    assert listed("set.m3u", [entry], *files) == [cause]

from uuid import UUID

import pytest

from sample_stripes.encode import write_audio
from stripes.audio.fingerprint import audio_fingerprint
from stripes.audio.seeking import SeekableAudio
from stripes.errors import FileError
from tests.sounds import RATE, decoded, noise

KEY = "0123456789abcdef" * 2
WMA_DRM = "2211b3fb-bd23-11d2-b4b7-00a0c955fc6e"
WMA_EXTENDED_DRM = "298ae614-2622-4c17-b935-dae07ee9289c"
WMA_PADDING = "1806d474-cadf-4509-a4ba-9aabcb96aae8"


def m4a(path, **options):
    return write_audio(path, noise(1), "aac", rate=RATE, container="mp4", options=options)


def encrypted_m4a(path, **options):
    keys = {"encryption_key": KEY, "encryption_kid": KEY}
    return m4a(path, encryption_scheme="cenc-aes-ctr", **keys, **options)


def m4a_with_codec_name(path, name):
    before, _, after = m4a(path).read_bytes().rpartition(b"mp4a")
    path.write_bytes(before + name + after)
    return path


def wma_with_object(path, kind):
    content = write_audio(path, noise(1), "wmav2", rate=RATE).read_bytes()
    added = UUID(kind).bytes_le + (40).to_bytes(8, "little") + bytes(16)
    size, count = (int.from_bytes(field, "little") for field in (content[16:24], content[24:28]))
    counts = (size + len(added)).to_bytes(8, "little") + (count + 1).to_bytes(4, "little")
    path.write_bytes(content[:16] + counts + content[28:size] + added + content[size:])
    return path


def element(name, *contents):
    content = b"".join(contents)
    return bytes.fromhex(name) + (1 << 28 | len(content)).to_bytes(4) + content


def encrypted_matroska(path):
    encryption = element("5035", element("47e1", b"\5"), element("47e2", bytes.fromhex(KEY)))
    encodings = element("6d80", element("6240", element("5033", b"\1"), encryption))
    kind = element("d7", b"\1") + element("83", b"\2") + element("86", b"A_PCM/INT/LIT")
    tracks = element(
        "1654ae6b", element("ae", kind, element("e1", element("9f", b"\1")), encodings)
    )
    cluster = element("1f43b675", element("e7", b"\0"), element("a3", b"\x81\0\0\x80", bytes(800)))
    header = element("1a45dfa3", element("4282", b"matroska"))
    path.write_bytes(header + element("18538067", tracks, cluster))
    return path


def beginning_with(path, head):
    path.write_bytes(head + bytes(2000))
    return path


PROTECTED = {
    "encrypted.m4a": (encrypted_m4a, "encryption"),
    "index first.m4a": (lambda path: encrypted_m4a(path, movflags="faststart"), "encryption"),
    "bought.m4p": (lambda path: m4a_with_codec_name(path, b"drms"), "FairPlay"),
    "book.aax": (lambda path: m4a_with_codec_name(path, b"aavd"), "Audible"),
    "book.aa": (lambda path: beginning_with(path, b"\0\0\7\xd8\x57\x90\x75\x36"), "Audible"),
    "old.wma": (lambda path: wma_with_object(path, WMA_DRM), "Windows Media"),
    "newer.wma": (lambda path: wma_with_object(path, WMA_EXTENDED_DRM), "Windows Media"),
    "stream.mka": (encrypted_matroska, "encryption"),
    "walkman.oma": (
        lambda path: beginning_with(path, b"ea3\3\0\0\0\0\0\2\0\0EA3\1\0\x60\0\1"),
        "OpenMG",
    ),
}


@pytest.mark.parametrize("name", PROTECTED)
def test_a_protected_file_in_a_folder_is_an_error_that_says_so(cli, tmp_path, name):
    make, scheme = PROTECTED[name]
    make(tmp_path / name)
    run = cli("bpm", tmp_path)
    assert run.status == 1
    assert f"{name}: protected by " in run.err
    assert scheme in run.err


def test_it_is_not_played_fingerprinted_or_tagged_under_any_name(cli, tmp_path):
    path = encrypted_m4a(tmp_path / "a.mp3")
    before = path.read_bytes()
    with pytest.raises(FileError, match="protected by"):
        SeekableAudio(path, 1)
    with pytest.raises(FileError, match="protected by"):
        audio_fingerprint(path)
    assert (cli("tag", path).status, path.read_bytes()) == (1, before)


def test_neither_a_suffix_nor_words_in_a_tag_make_a_file_protected(tmp_path):
    freed = m4a(tmp_path / "a.m4p")
    freed.write_bytes(freed.read_bytes() + b"\0\0\0\x1cfreestsd" + bytes(12) + b"drms")
    for path in (freed, wma_with_object(tmp_path / "a.wma", WMA_PADDING)):
        assert decoded(path).std() > 0.1

"""Fields that real taggers leave, and that a library which rebuilds each field would change."""

import re

import mutagen

from tests.stripebpm.tags.files import chunk, frame, tag_of, with_chunks


def atom(name, *contents):
    return (8 + sum(map(len, contents))).to_bytes(4) + name + b"".join(contents)


def data(kind, value, locale=0):
    return atom(b"data", kind.to_bytes(4), locale.to_bytes(4), value)


def picture_block(description):
    texts = b"".join(len(text).to_bytes(4) + text for text in (b"image/png", description))
    return (3).to_bytes(4) + texts + bytes(16) + (3).to_bytes(4) + b"PNG"


COMMENTS = ("Künstler=Someone".encode(), b"my~tag=keep", b"no equals sign", b"ALBUM=Caf\xe9")
FRAMES = (
    frame(b"TCOP", b"\0"),
    frame(b"XSOP", b"?") * 2,
    frame(b"TXXX", b"\0TEMPO\x00120 Allegro"),
    frame(b"WOAF", b""),
    frame(b"TALB", b"\0Album"),
    frame(b"CM1 ", b"misnamed"),
)
ODD_FIELDS = {
    "m4a": (
        atom(b"gnre", data(0, b"\0\x12")) + atom(b"\xa9gen", data(1, b"Dub")),
        atom(b"\xa9cmt", data(1, b"one")) + atom(b"\xa9cmt", data(1, b"Caf\xe9")),
        atom(b"covr", data(27, b"BM bitmap"), data(12, b"GIF89a")),
        atom(b"\xa9alb", data(1, b"Album", locale=0x15C7)),
    ),
    "flac": (*COMMENTS, picture_block(b"Vorderseite \xe4")),
    "ogg": COMMENTS,
    "opus": COMMENTS,
    "mp3": FRAMES,
    "wav": FRAMES,
    "aiff": FRAMES,
}


def with_odd_fields(path, fields):
    """`path` has no tags yet."""
    suffix, content = path.suffix[1:], path.read_bytes()
    if suffix == "m4a":
        # `moov` ends the file, and the list of fields ends `moov`.
        added, grown = b"".join(fields), bytearray(content)
        for name in (b"moov", b"udta", b"meta", b"ilst"):
            at = content.rindex(name) - 4
            grown[at : at + 4] = (len(content) + len(added) - at).to_bytes(4)
        path.write_bytes(grown + added)
    elif suffix == "mp3":
        path.write_bytes(tag_of(3, b"".join(fields)) + content)
    elif suffix in ("wav", "aiff"):
        order = "little" if suffix == "wav" else "big"
        with_chunks(path, chunk(b"ID3 ", tag_of(3, b"".join(fields)), order))
    else:
        _add_comments(path, [field for field in fields if field in COMMENTS])
        for block in (field for field in fields if field not in COMMENTS):
            content, behind_stream_info = path.read_bytes(), 42
            picture = b"\6" + len(block).to_bytes(3) + block
            path.write_bytes(content[:behind_stream_info] + picture + content[behind_stream_info:])
    return path


def _add_comments(path, comments):
    """mutagen saves stand-ins of the same length, which are then swapped for the odd bytes."""
    file = mutagen.File(path)
    file.tags += [(f"X{number}", "#" * (len(text) - 3)) for number, text in enumerate(comments)]
    file.save()

    def swapped(content):
        return re.sub(rb"X(\d)=#+", lambda found: comments[int(found[1])], content)

    if path.suffix == ".flac":
        path.write_bytes(swapped(path.read_bytes()))
        return
    with path.open("rb+") as stream:
        mutagen.ogg.OggPage(stream)
        page = mutagen.ogg.OggPage(stream)
        page.packets = list(map(swapped, page.packets))
        stream.seek(page.offset)
        stream.write(page.write())

"""A name for a file's audio that stays the same when the file is renamed, moved or tagged.

It is a hash of the audio as it is stored, not as it decodes, since decoders differ in their last
digits from one release to the next. Users' corrections are filed under it: it must never change.
"""

import hashlib
from collections.abc import Iterable
from pathlib import Path

from stripes.stripe import read_stripe
from stripes.system.disk import as_file_error

_OPENING_BYTES = 1 << 18
_OPENING_DIGITS = 16
_WHOLE_DIGITS = 32


def audio_fingerprint(path: Path, *, opening_only: bool = False) -> str:
    """`OPENING-WHOLE`: a hash of the first 256 KiB of audio, and one of all of it.

    `+SECONDS` follows if the decoder skips the audio's start, which moves the timeline.
    `opening_only` may give `OPENING` alone, and takes a few milliseconds for any file.
    """
    from stripes.audio.decode import AudioFile

    with as_file_error(path), AudioFile(path, without_end_tags=True) as audio:
        # What an MP3's Xing header tells the decoder to drop. Some taggers write that header anew.
        start = float((audio.stream.start_time or 0) * (audio.stream.time_base or 0))
        skipped_seconds = start if audio.container.format.name == "mp3" else 0.0
        hashes = _hashed(audio.packets(), opening_only)
    is_whole = "-" in hashes
    return f"{hashes}+{skipped_seconds:.6f}" if is_whole and skipped_seconds > 0 else hashes


def stripe_fingerprint(path: Path, *, skip: int = 0) -> str:
    return _hashed([read_stripe(path, skip=skip).tobytes()], opening_only=False)


def _hashed(pieces: Iterable[bytes], opening_only: bool) -> str:
    """The same for the same bytes, however they are cut into pieces."""
    opening, whole, done = hashlib.sha256(), hashlib.sha256(), 0
    for piece in pieces:
        if done < _OPENING_BYTES:
            opening.update(piece[: _OPENING_BYTES - done])
        elif opening_only:
            return opening.hexdigest()[:_OPENING_DIGITS]
        whole.update(piece)
        done += len(piece)
    return f"{opening.hexdigest()[:_OPENING_DIGITS]}-{whole.hexdigest()[:_WHOLE_DIGITS]}"

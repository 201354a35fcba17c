"""The files that a list names: M3U, PLS, cue sheets, Serato crates, and a DJ's collection."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote

from stripebpm.paths.locate import Locator
from stripebpm.paths.mapping import PathMapping, unmapped
from stripebpm.programs.listing import Listed
from stripes.errors import NO_SUCH_FILE
from stripes.system.disk import read_lines

# A playlist does not say which code page it is in. The right one is the one that names a file.
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("cp932", "gbk", "cp949", "cp950", "mac_roman", "cp850", "cp437", "cp866", "koi8_r"),
)
_WEB_ADDRESS = re.compile(r"(?!file:)[a-z][a-z0-9+.-]+:(//|track:)", re.IGNORECASE)
# As in `tidal:tracks:1234`, `https://...` and Beatport's `/v4/catalog/`. A drive has one letter.
_STREAM = re.compile(r"/?[a-z][a-z0-9+.-]+:(/|tracks?:)|/v\d+/catalog/tracks/", re.IGNORECASE)
_FILE_URL = re.compile(r"file:(//localhost(?=/)|//(?=/|[a-z]:))?", re.IGNORECASE)
_PLS_ENTRY = re.compile(r"file\s*(\d{1,9})\s*=\s*(.+)", re.IGNORECASE)
_CUE_ENTRY = re.compile(
    r'file\s+(?:["“](.+)["”].*|(.+?)(?:\s+(?:wave|mp3|aiff|flac|binary|motorola))?)', re.IGNORECASE
)
_MOST_CANDIDATES_NAMED = 5

_Lines = Sequence[tuple[int, str]]


def read_playlist(path: str, mappings: Sequence[PathMapping] = ()) -> list[tuple[str, str | None]]:
    """Each entry's path; or the entry as written, with the cause for which it cannot be read."""
    if path.lower().endswith(".crate"):
        return _crate_entries(path, mappings)
    numbered = enumerate(map(str.strip, read_lines(Path(path))), start=1)
    lines: _Lines = [(number, line) for number, line in numbered if line]
    is_cue_sheet = path.lower().endswith(".cue")
    if is_cue_sheet:
        lines = _cue_entries(lines)
    elif any(_PLS_ENTRY.fullmatch(line) or line.lower() == "[playlist]" for _, line in lines[:4]):
        lines = _pls_entries(lines)  # radio stations also serve these as .m3u, and the reverse
    elif path.lower().endswith(".pls"):
        lines = _pls_entries(lines) or lines

    # A rip is often encoded anew after its cue sheet was written.
    locator = Locator(os.path.dirname(path), any_suffix=is_cue_sheet)
    entries: list[tuple[str, str | None]] = []
    for number, line in lines:
        where = f"line {number} of {path}"
        if _WEB_ADDRESS.match(line):
            entries.append((line, f"a web address, which is never opened ({where})"))
        elif not line.startswith("#") or is_cue_sheet:
            entries.append(_entry(line, where, locator))
        # A comment, unless a file has that name.
        elif not line.startswith(("#EXT", "# ")) and (found := locator.exact(_spellings(line))):
            entries.append((found, None))
    return entries


def find_listed(
    listed: Listed, locator: Locator, mappings: Sequence[PathMapping] = ()
) -> tuple[str, str | None]:
    """The path of a collection's track; or its name, with the cause for which it has no audio here.

    It never guesses by a file's name: a namesake's grid would be written over the DJ's.
    """
    name = " - ".join(filter(None, (listed.artist, listed.title)))
    if not listed.places:
        return name or "a track with no name", "the collection gives no location for it"
    if _STREAM.match(listed.places[0]):
        return name or listed.places[0], "a streamed track, which has no file"
    mapped = [here for place in listed.places if (here := unmapped(place, mappings))]
    candidates = mapped or listed.places
    for candidate in candidates:
        found = locator.exact([candidate]) or locator.respelled(candidate)
        if found and not os.path.isdir(found):
            return found, None
    return candidates[0], NO_SUCH_FILE


def _crate_entries(path: str, mappings: Sequence[PathMapping]) -> list[tuple[str, str | None]]:
    """On another drive than the computer's own, `_Serato_/Subcrates` lies at the root."""
    from stripebpm.programs.serato import read_crate

    locator = Locator(os.path.dirname(path))
    drive = os.path.dirname(os.path.dirname(os.path.dirname(os.path.abspath(path))))
    # A crate does not name its drive, which may be any folder that holds a mapped one.
    roots = [x.as_posix().rstrip("/") for _, there in mappings for x in (*there.parents, there)]
    entries: list[tuple[str, str | None]] = []
    for number, place in enumerate(read_crate(Path(path)), start=1):
        mapped = (here for root in roots if (here := unmapped(f"{root}/{place}", mappings)))
        found = locator.exact([*mapped, f"{drive}/{place}"]) if place else None
        where = f"track {number} of {path}"
        entries.append((found, None) if found else _entry(f"/{place or '?'}", where, locator))
    return entries


def _pls_entries(lines: _Lines) -> _Lines:
    """In the order of their numbers, which joined playlists start anew."""
    entries, section = [], 0
    for number, line in lines:
        section += line.startswith("[")
        if entry := _PLS_ENTRY.fullmatch(line):
            entries.append((section, int(entry[1]), number, entry[2]))
    return [entry[2:] for entry in sorted(entries)]


def _cue_entries(lines: _Lines) -> _Lines:
    """Each file once, though a sheet may name it for several tracks."""
    first_lines: dict[str, int] = {}
    for number, line in lines:
        if entry := _CUE_ENTRY.fullmatch(line):
            first_lines.setdefault(entry[1] or entry[2], number)
    return [(number, name) for name, number in first_lines.items()]


def _entry(line: str, where: str, locator: Locator) -> tuple[str, str | None]:
    if found := locator.exact(_spellings(line)):
        return found, None
    candidates, certain = locator.search(list(dict.fromkeys(_spellings(line))))
    if certain:
        return candidates[0], None
    cause = f"{NO_SUCH_FILE} ({where})"
    if candidates:
        more = len(candidates) - _MOST_CANDIDATES_NAMED
        cause += "; it may be " + " or ".join(candidates[:_MOST_CANDIDATES_NAMED])
        cause += f" or {more} more" if more > 0 else ""
    return next(_decodings(line)), cause


def _spellings(line: str) -> Iterator[str]:
    """The entry as it stands, then with Windows separators, quotes and URL escapes undone."""
    if url := _FILE_URL.match(line):
        line = line[url.end() :]
        line = line[1:] if re.match(r"/[a-zA-Z]:", line) else line
        yield from _decodings(unquote(line, errors="surrogateescape"))
    yield from _decodings(line)
    for plain in (line.strip('"'), unquote(line, errors="surrogateescape")):
        # In Japanese and Chinese code pages, a backslash can be half of a character.
        yield from (text.replace("\\", "/") for text in _decodings(plain))


def _decodings(text: str) -> Iterator[str]:
    """The text itself if it was valid UTF-8; otherwise each legacy reading of its bytes."""
    if re.search("[\udc80-\udcff]", text):
        saved = text.encode("utf-8", "surrogateescape")
        for code_page in _CODE_PAGES:
            with suppress(UnicodeDecodeError):
                yield saved.decode(code_page)
    yield text

"""M3U and M3U8 playlists, as players really save them."""

import os
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote

from stripes.system.text import read_lines

# A playlist does not say which code page it is in. The right one is the one that names a file.
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("cp932", "gbk", "cp949", "cp950", "mac_roman", "cp850", "cp437", "cp866", "koi8_r"),
)
_POSIX = os.name == "posix"
_WEB_ADDRESS = re.compile(r"(?!file:)[a-z][a-z0-9+.-]+:(//|track:)", re.IGNORECASE)
_FILE_URL = re.compile(r"file:(//localhost(?=/)|//(?=/|[a-z]:))?", re.IGNORECASE)


def read_playlist(path: str) -> list[tuple[str, str | None]]:
    """Each entry's path; or the entry as written, with the cause for which it cannot be read."""
    entries: list[tuple[str, str | None]] = []
    for number, written in enumerate(read_lines(Path(path)), start=1):
        line = written.strip()
        if not line:
            continue
        where = f"line {number} of {path}"
        if _WEB_ADDRESS.match(line):
            entries.append((line, f"a web address, which is never opened ({where})"))
        elif found := _find(line, os.path.dirname(path)):
            entries.append((found, None))
        elif not line.startswith("#"):
            entries.append((next(_decodings(line)), f"no such file ({where})"))
    return entries


def _find(line: str, folder: str) -> str | None:
    if line.startswith(("#EXT", "# ")):
        return None
    for spelling in _spellings(line):
        for text in _decodings(spelling):
            # macOS and other systems spell accents differently.
            for name in (text, *(unicodedata.normalize(form, text) for form in ("NFC", "NFD"))):
                # In an ASCII locale, a name that is UTF-8 on the disk can be given as bytes only.
                spelled = os.fsdecode(name.encode("utf-8", "surrogateescape")) if _POSIX else name
                if os.path.exists(candidate := os.path.join(folder, spelled)):
                    return candidate
    return None


def _spellings(line: str) -> Iterator[str]:
    """The entry as it stands, then with Windows separators, quotes and URL escapes undone."""
    if url := _FILE_URL.match(line):
        line = line[url.end() :]
        line = line[1:] if not _POSIX and re.match(r"/[a-zA-Z]:", line) else line
        yield unquote(line, errors="surrogateescape")
    yield line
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

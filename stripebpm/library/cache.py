"""A disposable SQLite cache of analyses. Whatever goes wrong with it costs only time."""

import json
import os
import sqlite3
import zlib
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from analyzer.grid.beatgrid import Segment
from analyzer.options import Options
from analyzer.result import Alternative, Analysis, EngineResult
from analyzer.trust import Doubt
from stripebpm.corrections.store import is_damage
from stripes.system.identity import identity

_WAIT_SECONDS = 0.3
_MOST_FAILURES = 3
# Raise it when the same analysis would be stored otherwise.
_ROW_FORMAT = 1
# These come after an analysis, or have nothing to do with one. Any other file counts.
_WITHOUT_A_SAY = (
    *(f"analyzer/{name}" for name in ("__init__", "comparing", "live/", "reports")),
    *(f"analyzer/stripe/{name}" for name in ("replay", "report")),
    *(f"analyzer/grid/{name}" for name in ("comparison", "drift", "edits", "fitting")),
    *(f"stripes/audio/{name}" for name in ("devices", "playing", "seeking")),
    *(f"stripes/system/{name}" for name in ("drafts", "identity", "in_use", "replacing")),
)
_SCHEMA = """CREATE TABLE IF NOT EXISTS analyses (
    path BLOB, settings TEXT, identity TEXT, version TEXT, result TEXT, PRIMARY KEY (path, settings)
)"""


def default_cache_path() -> Path:
    return user_cache_path("stripebpm", appauthor=False) / "analyses.sqlite3"


def analysis_version(root: Path = Path(__file__).parents[2]) -> str:
    """A checksum of the code and the weights that can change an answer."""
    checksum = 0
    for package in ("analyzer", "stripes"):
        for source in sorted((root / package).rglob("*")):
            has_a_say = not source.relative_to(root).as_posix().startswith(_WITHOUT_A_SAY)
            if has_a_say and source.suffix in (".py", ".npz"):
                checksum = zlib.crc32(source.read_bytes(), checksum)
    return f"{_ROW_FORMAT}-{checksum:08x}"


class Cache:
    """Holds one analysis, from before any correction or limit, for each file and set of options."""

    def __init__(self) -> None:
        self._path = default_cache_path()
        self._version = analysis_version()
        self._connection: sqlite3.Connection | None = None
        self._failures = 0

    def get(self, path: str, options: Options, file_identity: str) -> tuple[Analysis, str] | None:
        """The analysis, and the fingerprint that was put with it."""
        row = self._execute(
            "SELECT result FROM analyses WHERE path=? AND settings=? AND identity=? AND version=?",
            (_key(path), repr(options), file_identity, self._version),
        )
        if row is None:
            return None
        try:
            fields, fingerprint = json.loads(row[0])
            return _restore(fields, path), str(fingerprint)
        except (ValueError, TypeError, KeyError):
            return None

    def put(
        self, path: str, options: Options, file_identity: str, analysis: Analysis, fingerprint: str
    ) -> None:
        """`file_identity` is from before the file was read; `analysis` carries no traces."""
        result = json.dumps((asdict(analysis), fingerprint))
        self._execute(
            "INSERT OR REPLACE INTO analyses VALUES (?, ?, ?, ?, ?)",
            (_key(path), repr(options), file_identity, self._version, result),
        )

    def carry_over(self, path: str, old_identity: str) -> None:
        """Keep a file's analyses after a change that left its audio as it was."""
        self._execute(
            "UPDATE analyses SET identity=? WHERE path=? AND identity=?",
            (identity(path), _key(path), old_identity),
        )

    def close(self) -> None:
        if self._connection:
            with suppress(sqlite3.Error):
                self._connection.close()
        self._connection = None

    def _execute(self, statement: str, values: tuple[object, ...]) -> Any:
        if self._failures >= _MOST_FAILURES:
            return None
        try:
            cursor = (self._connection or self._connect()).execute(statement, values)
            rows = cursor.fetchall()
        except (sqlite3.Error, OSError) as error:
            self._failures += 1
            self.close()
            if is_damage(error):
                for suffix in ("", "-wal", "-shm"):
                    with suppress(OSError):
                        os.unlink(f"{self._path}{suffix}")
            return None
        # Reads go through under another run's write lock, so only a write shows that it is gone.
        if cursor.rowcount > 0:
            self._failures = 0
        return rows[0] if rows else None

    def _connect(self) -> sqlite3.Connection:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        # Kept at once, so that `close` closes it if one of these statements fails.
        self._connection = sqlite3.connect(self._path, timeout=_WAIT_SECONDS, isolation_level=None)
        for statement in ("PRAGMA journal_mode=WAL", "PRAGMA synchronous=OFF", _SCHEMA):
            self._connection.execute(statement)
        return self._connection


def _key(path: str) -> bytes:
    return os.fsencode(os.path.realpath(path))


def _restore(stored: dict[str, Any], path: str) -> Analysis:
    def with_tuples(fields: dict[str, Any]) -> dict[str, Any]:
        return {
            **fields,
            "segments": tuple(Segment(**part) for part in fields["segments"]),
            "alternatives": tuple(Alternative(**other) for other in fields["alternatives"]),
            "doubts": tuple(Doubt(**doubt) for doubt in fields["doubts"]),
        }

    for name in ("stripe", "modern", "neural"):
        stored[name] = stored[name] and EngineResult(**with_tuples(stored[name]))
    stored.update(path=path, warnings=tuple(stored["warnings"]))
    stored.update(leading_bars=tuple(stored["leading_bars"]))
    return Analysis(**with_tuples(stored))

"""Where corrections are kept: an SQLite file in the user's data folder.

Unlike the cache it holds the user's own work. So each change is one synced transaction, and a
file that is not fully understood is reported and never written to.
"""

import json
import os
import sqlite3
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path

from platformdirs import user_data_path

from analyzer.grid.edits import nudged
from stripebpm.corrections.record import FORMAT, Correction, NewerFormatError, Record
from stripes.errors import FileError
from stripes.system.identity import identity

_WAIT_SECONDS = 10
_APPLICATION_ID = int.from_bytes(b"sBPM")
_SCHEMA = (
    "CREATE TABLE corrections (audio TEXT PRIMARY KEY, record TEXT NOT NULL)",
    f"PRAGMA application_id={_APPLICATION_ID}",
    "PRAGMA user_version=1",
)


class _DamageError(Exception):
    """The store holds something that stripebpm did not write."""


@contextmanager
def _reading_the_store() -> Iterator[None]:
    """Only here is a bad value the store's fault, and not that of the edit that is being made."""
    try:
        yield
    except NewerFormatError:
        raise
    except (ValueError, RecursionError) as error:
        raise _DamageError(error) from error


def default_store_path() -> Path:
    return user_data_path("stripebpm", appauthor=False) / "corrections.sqlite3"


class Corrections:
    """All that could be read of the store. `error` says why that is not all of it."""

    def __init__(self, path: Path | None = None) -> None:
        self.path = path or default_store_path()
        self.records: dict[str, Record] = {}  # by `audio_of` their fingerprints
        self.error: FileError | None = None
        self._openings: set[str] = set()
        self.reload()

    def refresh(self) -> None:
        """Reload, but only if another program has written to the store, or it could not be read."""
        if self.error or self._identity() != self._identity_read:
            self.reload()

    def reload(self) -> None:
        """Read all records anew. A failure is kept in `error`, and not raised."""
        self.error, self._identity_read = None, self._identity()
        records: dict[str, Record] = {}
        try:
            if self._exists():
                with self._transaction(writing=False) as database, _reading_the_store():
                    self._read_into(records, database)
        except FileError as error:
            self.error = error
        self.records = records
        self._openings = {fingerprint.partition("-")[0] for fingerprint in records}

    def record_of(self, fingerprint: str) -> Record | None:
        return self.records.get(audio_of(fingerprint))

    def get(self, fingerprint: str) -> Correction | None:
        """The correction of this audio, moved along if the file's start has moved since."""
        return on_timeline_of(fingerprint, self.record_of(fingerprint))

    def has_opening(self, opening: str) -> bool:
        """Whether some corrected audio begins so. Only then is the whole fingerprint needed."""
        return opening in self._openings

    def change(
        self, fingerprint: str, path: str, edit: Callable[[Correction | None], Correction | None]
    ) -> Correction | None:
        """Replace what is stored now by `edit` of it, with no other program's write in between."""
        was_up_to_date = self._identity() == self._identity_read
        with self._transaction(writing=True) as database:
            stored = _select(database, fingerprint)
            before = on_timeline_of(fingerprint, stored)
            after, record = edit(before), stored
            if after is None:
                database.execute("DELETE FROM corrections WHERE audio=?", (audio_of(fingerprint),))
                record = None
            elif after != before or (stored and stored.path != os.path.abspath(path)):
                record = Record(fingerprint, after, os.path.abspath(path), datetime.now(UTC))
                self._insert(database, record)
        if was_up_to_date:
            self._identity_read = self._identity()
        if record:
            self.records[audio_of(fingerprint)] = record
            self._openings.add(fingerprint.partition("-")[0])
        else:
            self.records.pop(audio_of(fingerprint), None)
        return after

    def forget(self, fingerprints: Iterable[str]) -> None:
        """All of them or none."""
        keys = [audio_of(fingerprint) for fingerprint in fingerprints]
        with self._transaction(writing=True) as database:
            database.executemany("DELETE FROM corrections WHERE audio=?", zip(keys))
        for key in keys:
            self.records.pop(key, None)

    def restore(self, records: Iterable[Record], *, overwrite: bool = False) -> list[Record]:
        """Store all of a backup or none of it. Gives those that gave way to a later correction."""
        outdated = []
        with self._transaction(writing=True) as database:
            for record in records:
                stored = _select(database, record.fingerprint)
                if overwrite or stored is None or stored.saved <= record.saved:
                    self._insert(database, record)
                elif stored.correction != record.correction:
                    outdated.append(record)
        self.reload()
        return outdated

    def _identity(self) -> str:
        # To open and close the file beside SQLite would drop the locks that SQLite holds on it.
        return identity(str(self.path), may_read=False)

    def _exists(self) -> bool:
        try:
            self.path.lstat()
        except (FileNotFoundError, NotADirectoryError):
            return False
        except OSError as error:
            raise FileError(self.path, error) from error
        return True

    def _read_into(self, records: dict[str, Record], database: sqlite3.Connection) -> None:
        """As many as can be read, so that a backup still saves them from a damaged store."""
        if not self._has_table(database):
            return
        fault = None
        for (text,) in database.execute("SELECT CAST(record AS BLOB) FROM corrections"):
            try:
                record = Record.from_json(json.loads(text or b""))
                records[audio_of(record.fingerprint)] = record
            except (ValueError, RecursionError) as error:
                fault = error
        if fault:
            raise fault
        _check_pages(database)

    def _insert(self, database: sqlite3.Connection, record: Record) -> None:
        try:
            # One record that we could not read again would put the whole store in doubt.
            Record.from_json(record.to_json())
        except ValueError as error:
            raise FileError(record.path, f"its grid cannot be stored: {error}") from error
        database.execute(
            "INSERT OR REPLACE INTO corrections VALUES (?, ?)",
            (audio_of(record.fingerprint), json.dumps(record.to_json())),
        )
        # The store is as new as its newest record, so that an older release can still open most.
        if record.correction.format > database.execute("PRAGMA user_version").fetchone()[0]:
            database.execute(f"PRAGMA user_version={record.correction.format}")

    def _has_table(self, database: sqlite3.Connection) -> bool:
        """False for the empty file that a kill during the very first save leaves."""
        application, version = (
            database.execute(f"PRAGMA {name}").fetchone()[0]
            for name in ("application_id", "user_version")
        )
        if not self.path.stat().st_size:
            return False
        if application == _APPLICATION_ID and version > FORMAT:
            raise NewerFormatError(version)
        if application != _APPLICATION_ID or version < 1:
            raise ValueError("it is no store of corrections")
        return True

    @contextmanager
    def _transaction(self, *, writing: bool) -> Iterator[sqlite3.Connection]:
        try:
            if writing:
                self.path.parent.mkdir(parents=True, exist_ok=True)
            connection = sqlite3.connect(self.path, timeout=_WAIT_SECONDS, isolation_level=None)
            # Closing rolls back whatever was not committed.
            with closing(connection) as database:
                with _reading_the_store():
                    database.execute("PRAGMA synchronous=EXTRA")
                    # Without it a sync on macOS stops at the drive's own cache.
                    database.execute("PRAGMA fullfsync=ON")
                    database.execute("BEGIN IMMEDIATE" if writing else "BEGIN")
                    if writing:
                        self._prepare_to_write(database)
                yield database
                database.execute("COMMIT")
        except OSError as error:
            raise FileError(self.path, error) from error
        except (sqlite3.Error, _DamageError, NewerFormatError) as error:
            raise FileError(self.path, _cause(error)) from error

    def _prepare_to_write(self, database: sqlite3.Connection) -> None:
        if not self._has_table(database):
            for statement in _SCHEMA:
                database.execute(statement)
        elif self.error:
            self._read_into({}, database)
        else:
            _check_pages(database)


def audio_of(fingerprint: str) -> str:
    """The part that names the audio, wherever its timeline starts."""
    return fingerprint.partition("+")[0]


def on_timeline_of(fingerprint: str, record: Record | None) -> Correction | None:
    """The record's correction, moved if the decoder skips more or less of this file's start."""
    if record is None:
        return None
    then, now = (float(one.partition("+")[2] or 0) for one in (record.fingerprint, fingerprint))
    correction, moved = record.correction, then - now
    return correction._replace(grid=nudged(correction.grid, moved)) if moved else correction


def _select(database: sqlite3.Connection, fingerprint: str) -> Record | None:
    query = "SELECT CAST(record AS BLOB) FROM corrections WHERE audio=?"
    with _reading_the_store():
        row = database.execute(query, (audio_of(fingerprint),)).fetchone()
        return Record.from_json(json.loads(row[0] or b"")) if row else None


def _check_pages(database: sqlite3.Connection) -> None:
    if database.execute("PRAGMA integrity_check(1)").fetchone()[0] != "ok":
        raise ValueError("its pages do not add up")


def is_damage(error: Exception) -> bool:
    """Whether an error of SQLite's means a damaged file, and not a busy or a full one."""
    # A plain SQLITE_ERROR here means a table of some other shape.
    damage = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)
    return getattr(error, "sqlite_errorcode", 0) & 0xFF in damage


def _cause(error: Exception) -> str:
    if isinstance(error, NewerFormatError):
        return f"these corrections are {error}. They are left as they are"
    if isinstance(error, _DamageError) or is_damage(error):
        return (
            f"these corrections are damaged ({error}), and are left as they are. "
            "Move the file away, then `stripebpm fix --restore` a backup"
        )
    return f"the corrections cannot be read or saved: {error}"

"""Writing the stripe files of many tracks."""

import os
from collections.abc import Generator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from analyzer.options import STRIPE_SUFFIX, Options
from stripebpm.library.scan import Entry
from stripebpm.library.workers import Ready, in_order
from stripes.errors import FileError, cause_of
from stripes.system import long_paths
from stripes.system.drafts import clear_stale_drafts
from stripes.system.replacing import ExistsError, WriteOptions


class Striped(NamedTuple):
    path: str
    stripe: str | None = None
    duration: float | None = None
    written: bool = False  # False too where the same stripe was there already
    error: str | None = None
    warnings: tuple[str, ...] = ()


def stripe_paths(entries: Sequence[Entry], folder: str | None) -> dict[str, str]:
    """Where the stripe of each readable song goes: beside it, or under `folder`."""
    songs = [entry for entry in entries if not entry.error]
    if folder is None:
        return {song.path: song.path + STRIPE_SUFFIX for song in songs}
    top = _common_folder({_absolute(song.root or os.path.dirname(song.path)) for song in songs})
    paths = {}
    for song in songs:
        # All that tells the songs' folders apart is kept, so no two stripes share a name.
        below = _absolute(song.path).removeprefix(top).replace(":\\", "\\").lstrip("/\\")
        paths[song.path] = os.path.join(folder, below + STRIPE_SUFFIX)
    return paths


def stripe_all(
    entries: Sequence[Entry], options: Options, *, folder: str | None, overwrite: bool, jobs: int
) -> Generator[Striped, None, None]:
    """Write each stripe beside its song, or under `folder`."""
    targets = stripe_paths(entries, folder)

    def task(entry: Entry) -> tuple[str, str] | Ready[Striped]:
        if entry.error:
            return Ready(Striped(entry.path, error=entry.error))
        if not options.raw and entry.path.lower().endswith(STRIPE_SUFFIX):
            return Ready(Striped(entry.path, error="is a stripe already"))
        return entry.path, targets[entry.path]

    # With --raw, the stripe of one input can have the name of another.
    raw_stripes = [entry.path for entry in entries if entry.path.lower().endswith(STRIPE_SUFFIX)]
    writing = WriteOptions(overwrite, raw_stripes if options.raw else ())
    return in_order(
        partial(_stripe, options=options._replace(engine="stripe"), writing=writing),
        map(task, entries),
        jobs=jobs,
        on_death=lambda paths, cause: Striped(paths[0], error=cause),
        clean_up=_clear_draft,
    )


def _clear_draft(paths: tuple[str, str]) -> None:
    _, target = paths
    clear_stale_drafts(Path(os.path.realpath(target)).parent)


def _absolute(path: str) -> str:
    return long_paths.plain(os.path.abspath(path))


def _common_folder(folders: set[str]) -> str:
    try:
        return os.path.commonpath(list(folders))
    except ValueError:  # none at all, or on several drives
        return ""


def _stripe(paths: tuple[str, str], options: Options, writing: WriteOptions) -> Striped:
    from analyzer.sources import load_file
    from stripes.stripe import write_stripe

    source, target = paths
    try:
        material = load_file(source, options)
    except Exception as error:
        return Striped(source, error=cause_of(error))
    try:
        writing = writing._replace(inputs=[source, *writing.inputs])
        written = write_stripe(Path(target), material.stripe, writing)
    except ExistsError:
        cause = "exists and differs; pass --overwrite to replace it"
        return Striped(source, error=f"{target}: {cause}")
    except FileError as error:
        return Striped(source, error=str(error))
    return Striped(source, target, round(material.duration, 4), written, None, material.warnings)

"""What the commands that analyse many tracks share: scan, cache, limit, progress, complaints."""

from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing

from analyzer.options import STRIPE_SUFFIX, Options
from analyzer.result import Analysis, apply_limit
from stripebpm.corrections.record import corrected
from stripebpm.corrections.store import Corrections
from stripebpm.library.batch import find_all
from stripebpm.library.cache import Cache
from stripebpm.library.scan import NOT_THE_SONG, Entry, is_collection, scan
from stripes.errors import InvalidValueError
from tui.output import ProgressBar, complain
from tui.wording import counted

# Beyond these, most DJs would count a track at half or double speed.
_USUAL_BPM = (68, 185)


def options_of(args: Namespace) -> Options:
    """The flags that change what an analysis finds."""
    return Options(args.engine, args.classic, args.fast, args.normalize, args.raw, args.skip)


def tracks_in(
    args: Namespace, paths: Sequence[str] = (), *, stripes: bool = True, sticks: bool = False
) -> list[Entry]:
    """The tracks of the call's paths, or of some of them."""
    check_playlist_flag(args)
    return scan(
        paths or args.paths,
        stripes=stripes,
        raw=args.raw,
        mappings=args.map,
        playlist=args.playlist,
        sticks=sticks,
    )


def songs_in(args: Namespace, paths: Sequence[str] = ()) -> list[Entry]:
    """The same for a command that has no use for stripe files."""
    return [
        entry._replace(error=NOT_THE_SONG)
        if not entry.error and entry.path.lower().endswith(STRIPE_SUFFIX)
        else entry
        for entry in tracks_in(args, paths, stripes=False)
    ]


def check_playlist_flag(args: Namespace) -> None:
    """Raises if `--playlist` comes with anything but collections."""
    if args.playlist is not None and not all(map(is_collection, args.paths)):
        raise InvalidValueError("--playlist goes with a collection: an .xml, .nml or .sqlite file")


def passed_over(entries: Sequence[Entry]) -> str:
    """The end of a closing line."""
    count = sum(entry.passed_over for entry in entries)
    return f"; {counted(count, 'other file')} passed over" if count else ""


def report_problems(path: str | None, error: str | None, warnings: Sequence[str] = ()) -> None:
    """Print a track's warnings and its error, if it has any, on stderr."""
    for warning in warnings:
        complain(f"{path}: warning: {warning}")
    if error:
        complain(f"{path}: {error}")


def _unusual_bpm(analysis: Analysis) -> float | None:
    if analysis.bpm is None or analysis.corrected:
        return None
    return None if _USUAL_BPM[0] <= analysis.bpm <= _USUAL_BPM[1] else analysis.bpm


class Batch(ExitStack):
    """Iterate, inside a `with` block, for each track's analysis, corrected or within the limit."""

    def __init__(self, args: Namespace, entries: Sequence[Entry] | None = None) -> None:
        super().__init__()
        self._args = args
        self.entries = tracks_in(args) if entries is None else entries
        self.cache = None if args.no_cache else self.enter_context(closing(Cache()))
        self.corrections = Corrections()
        self.failures = 0
        self.revision = ""  # of the latest track's file, from before its analysis

    def __iter__(self) -> Iterator[Analysis]:
        if self.corrections.error:
            complain(str(self.corrections.error))
        bar = ProgressBar(len(self.entries))
        analyses = find_all(
            self.entries,
            options_of(self._args),
            jobs=self._args.jobs,
            cache=self.cache,
            corrections=self.corrections,
            progress=bar.within_item,
        )
        # Closed with the block, so that Ctrl-C stops the workers and restores the cursor.
        tracked = self.enter_context(closing(bar.track(self.enter_context(closing(analyses)))))
        unusual_bpm, has_rough_grid = None, False
        for found, fingerprint, self.revision in tracked:
            analysis = corrected(found, self.corrections.get(fingerprint))
            report_problems(analysis.path, analysis.error, analysis.warnings)
            self.failures += bool(analysis.error)
            has_rough_grid |= analysis.from_stripe_alone and analysis.grid_doubtful
            limit = self._args.limits.for_track(analysis.path)
            if limit is None:
                unusual_bpm = unusual_bpm or _unusual_bpm(analysis)
            yield apply_limit(analysis, limit)
        if self._args.json:
            return
        if has_rough_grid:
            complain("a stripe alone gives the tempo, but only a rough grid")
        if unusual_bpm:
            complain(
                f"is {unusual_bpm:.0f} BPM the wrong octave for you?"
                " --limit 80 halves or doubles each tempo into 80–160"
            )

    def fail(self, path: str | None, cause: str) -> None:
        """Report a track that the command could not finish, and count it."""
        report_problems(path, cause)
        self.failures += 1

    @property
    def status(self) -> int:
        """The exit status so far."""
        return 1 if self.failures or self.corrections.error else 0

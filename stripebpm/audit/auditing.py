"""The audit of many tracks: the decoder offsets that their grids show, and a finding for each."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Generator, Iterable
from contextlib import closing, suppress
from dataclasses import replace
from statistics import median
from typing import NamedTuple

from analyzer.grid.comparison import pair_beats, steady_gap
from analyzer.options import Options
from analyzer.result import Analysis, grid_of
from stripebpm.audit.findings import Judgement, judge
from stripebpm.library.batch import analyze_with_traces
from stripebpm.library.scan import Entry
from stripebpm.library.workers import in_order
from stripebpm.programs import serato
from stripebpm.programs.listing import TheirGrid
from stripebpm.programs.offsets import Decoder, DecoderOffset, decoder_offset
from stripes.errors import FileError

_LEAST_TRACKS = 10
# No decoder differs from another by more than about three MP3 frames.
_LARGEST_OFFSET_SECONDS = 0.08
# Two analysers place the same beat a few milliseconds apart, so offsets this close are the same,
# and one under half of this is none.
_SAME_OFFSET_SECONDS = 0.012
# A program that imports a grid only rounds it, and moves no beat by more than this.
_SAME_BEAT_SECONDS = 0.002


class Learnt(NamedTuple):
    seconds: float  # by which the program is later than our rule for it says
    tracks: int  # that show it


Offsets = dict[Decoder, Learnt]


class Track(NamedTuple):
    entry: Entry
    ours: Analysis
    theirs: TheirGrid | None  # on the program's timeline
    offset: DecoderOffset | None  # by the rule; unknown for a file that is not here
    # Serato's decoder offset, if `theirs` is the file's Serato tag with its times left as they are.
    tag_offset: float | None = None


class Audited(NamedTuple):
    entry: Entry
    ours: Analysis
    theirs: TheirGrid | None  # on our timeline
    offset: float  # the decoder offset in seconds, with what was learnt
    judgement: Judgement


class Audit:
    """Add the tracks first and judge them afterwards, since all together show the offsets."""

    def __init__(self) -> None:
        self.learnt: Offsets = {}
        # How much later than ours each grid is. By path, so that a file counts once.
        self._gaps: defaultdict[Decoder, dict[str, float]] = defaultdict(dict)

    def add(self, track: Track) -> None:
        """Note by how much their grid is later than ours, if it is ours but for that."""
        entry, ours, theirs, offset, _ = track
        if theirs and not theirs.is_imported and offset and ours.trusted_grid:
            by_rule = theirs.on_our_timeline(offset.seconds)
            pairs = pair_beats(grid_of(ours), by_rule.grid, ours.duration or 0)
            if pairs and (gap := steady_gap(pairs)) is not None:
                self._gaps[offset.decoder][entry.path] = gap

    def learn(self) -> bool:
        """From all tracks so far. Whether anything changed."""
        found = ((decoder, shared_offset(gaps.values())) for decoder, gaps in self._gaps.items())
        before, self.learnt = self.learnt, {decoder: one for decoder, one in found if one}
        return self.learnt != before

    def add_all(self, analysed: Iterable[tuple[Entry, Analysis]]) -> list[Track]:
        """Read and add the DJ's grid of each track, and then learn the offsets."""
        tracks = [read_track(entry, ours) for entry, ours in analysed]
        for track in tracks:
            self.add(track)
        self.learn()
        return tracks

    def judge(self, track: Track) -> Audited:
        """With the offsets that have been learnt so far."""
        return audited(track, self.learnt)


def audited(track: Track, offsets: Offsets) -> Audited:
    """With their grid moved to our timeline, by the rule and by the learnt offsets, and judged."""
    entry, ours, theirs, offset, tag_offset = track
    learnt = offset and offsets.get(offset.decoder)
    seconds = (offset.seconds if offset else 0.0) + (learnt.seconds if learnt else 0.0)
    if theirs and offset:
        theirs = theirs.on_our_timeline(seconds)
        if tag_offset is not None and tag_offset - seconds >= _SAME_OFFSET_SECONDS / 2:
            theirs = theirs._replace(import_delay=tag_offset - seconds)
    return Audited(entry, ours, theirs, seconds, judge(ours, theirs))


def shared_offset(gaps: Iterable[float]) -> Learnt | None:
    """A decoder offset shifts every file, so most grids must share it."""
    small = sorted(gap for gap in gaps if abs(gap) <= _LARGEST_OFFSET_SECONDS)
    ends = (bisect_right(small, lowest + _SAME_OFFSET_SECONDS) for lowest in small)
    clusters = (range(first, end) for first, end in enumerate(ends))
    alike = [small[index] for index in max(clusters, key=len, default=range(0))]
    if len(alike) < _LEAST_TRACKS or len(alike) <= len(small) / 2:
        return None
    offset = median(alike)
    return Learnt(offset, len(alike)) if abs(offset) >= _SAME_OFFSET_SECONDS / 2 else None


def scored_all(tracks: Iterable[Audited], jobs: int) -> Generator[Audited, None, None]:
    """On all cores. A track that is listed again with the same grid is heard only once."""
    tracks = list(tracks)
    to_score = {(t.entry.path, t.theirs): t for t in tracks if _needs_evidence(t)}
    results = in_order(scored, to_score.values(), jobs=jobs, on_death=lambda track, _: track)
    judgements = {}
    with closing(results):
        for track in tracks:
            key = track.entry.path, track.theirs
            if key in to_score and key not in judgements:
                judgements[key] = next(results).judgement
            yield track._replace(judgement=judgements.get(key, track.judgement))


def scored(track: Audited) -> Audited:
    """With both grids scored on the sound. The cache keeps none, so the file is decoded again."""
    if not _needs_evidence(track):
        return track
    try:
        evidence = analyze_with_traces(track.entry.path, Options("neural")).evidence
    except FileError:
        return track
    return track._replace(judgement=judge(replace(track.ours, evidence=evidence), track.theirs))


def _needs_evidence(track: Audited) -> bool:
    is_open = track.judgement.finding == "unsure" and track.judgement.difference is not None
    return is_open and track.ours.evidence is None


def read_track(entry: Entry, ours: Analysis) -> Track:
    """With the grid that the entry's collection has, or else the one in the file's Serato tag."""
    listed, offset = entry.listed, None
    if not entry.error:
        # The analysis fails on a file that cannot be read too, and says why.
        with suppress(FileError):
            offset = decoder_offset(entry.path, listed.program if listed else "serato")
    if not listed:
        return Track(entry, ours, offset and serato.read(entry.path, ours.duration or 0), offset)
    theirs, tag_offset = listed.grid.decoded() if listed.grid else None, None
    if theirs and theirs.is_imported and offset:
        with suppress(FileError):
            tag_offset = _offset_of_copied_tag(entry.path, theirs, ours.duration or 0)
    return Track(entry, ours, theirs, offset, tag_offset)


def _offset_of_copied_tag(path: str, theirs: TheirGrid, duration: float) -> float | None:
    """Serato's decoder offset, if the file's Serato tag has its beats at the times of `theirs`.

    Mixxx 2.5 copies those times as they are, though its decoder starts an MP3 a frame later.
    """
    tagged = serato.read(path, duration)
    if tagged is None:
        return None
    _, *later_segments = tagged.grid.segments
    # Of a grid with several markers, Mixxx may have kept no beat behind the last.
    end = min(duration, later_segments[-1].start) if later_segments else duration
    pairs = pair_beats(tagged.grid, theirs.grid, end)
    if pairs is None or abs(pairs.gaps).max() > _SAME_BEAT_SECONDS:
        return None
    return decoder_offset(path, "serato").seconds

"""Filling in the list of tracks: their names, their results, and the audit of the DJ's grids."""

from contextlib import closing, nullcontext
from functools import partial

from analyzer.result import apply_limit
from stripebpm.audit.auditing import Audit, Offsets, Track, audited, read_track
from stripebpm.library.batch import Found, find_all
from stripebpm.library.cache import Cache
from stripebpm.tags.fields import Tags, read_tags
from tui.view.jobs import Job, Jobs, Results
from tui.view.tracks import Findings, TrackList


class Listing:
    def __init__(self, tracks: TrackList, jobs: Jobs, *, cached: bool) -> None:
        self._tracks, self._jobs, self._cached = tracks, jobs, cached
        self._awaited: Findings | None = None  # those that a job is working out

    def start(self) -> None:
        """A single track has no list."""
        if len(self._tracks.entries) > 1:
            self._jobs.start("names", self._read_names)
            self._jobs.start("list", self._find_all)

    def keep_up(self) -> None:
        """Judge the DJ's grids that lack a finding. What comes in meanwhile waits its turn."""
        tracks = self._tracks
        if tracks.unjudged and not (self._awaited and tracks.are_current(self._awaited)):
            self._awaited = Findings(tracks.limits, tracks.offsets, {})
            self._jobs.start("audit", partial(self._judge, tracks.unjudged, self._awaited))

    def _read_names(self, job: Job) -> None:
        names: Results[Tags] = Results(job, self._tracks.add_tags)
        for index, entry in enumerate(self._tracks.entries):
            # This may read the genre, which is better done here than while the list is drawn.
            self._tracks.limit_of(index)
            names.add(index, Tags() if entry.error else read_tags(entry.path))
        names.deliver()

    def _find_all(self, job: Job) -> None:
        tracks, audit = self._tracks, Audit()
        results: Results[tuple[Found, Track]] = Results(job, tracks.add_results)
        with closing(Cache()) if self._cached else nullcontext() as cache:
            finds = find_all(
                tracks.entries,
                tracks.options,
                jobs=0,
                cache=cache,
                corrections=tracks.corrections,
                # Results must not wait for the end of a long track's analysis.
                progress=lambda _: results.deliver(),
            )
            for index, found in enumerate(finds):
                listed = read_track(tracks.entries[index], found.analysis)
                audit.add(listed)
                results.add(index, (found, listed))
                # A new offset has every track judged again, so it is sought as the count doubles.
                count = index + 1
                if (count.bit_count() == 1 or count == len(tracks.entries)) and audit.learn():
                    job.deliver(self._use_offsets, audit.learnt)
        results.deliver()

    def _use_offsets(self, offsets: Offsets) -> None:
        self._tracks.offsets = offsets

    def _judge(self, listed: dict[int, Track], findings: Findings, job: Job) -> None:
        for index, track in listed.items():
            job.stop_if_cancelled()
            ours = apply_limit(track.ours, findings.limits.for_track(track.entry.path))
            judgement = audited(track._replace(ours=ours), findings.offsets).judgement
            findings.by_track[index] = judgement.finding
        job.deliver(self._use_findings, findings)

    def _use_findings(self, findings: Findings) -> None:
        self._awaited = None
        self._tracks.add_findings(findings)

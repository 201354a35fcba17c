"""The time and memory to read a collection of 50,000 tracks and write a mended copy.

Every tenth grid is replaced. The peer is the standard library's ElementTree, which only parses
the same file and writes it back. No audio is analysed.
"""

import sys
import tempfile
from pathlib import Path

from benchmarks.corpus import print_table
from benchmarks.processes import measure

TRACKS = 50_000

_REKORDBOX_TRACK = (
    '<TRACK TrackID="{0}" Name="Title {0}" Artist="Artist" Album="Album" Genre="House"'
    ' Kind="MP3 File" TotalTime="300" AverageBpm="124.00" DateAdded="2020-01-01" Rating="0"'
    ' Location="file://localhost/D:/Music/Album%20{0}/{0}.mp3">\n'
    + "".join(f'<TEMPO Inizio="{60 * n}.1" Bpm="124" Metro="4/4" Battito="1"/>\n' for n in range(3))
    + '<POSITION_MARK Name="" Type="0" Start="30.000" Num="0"/>\n' * 6
    + "</TRACK>\n"
)
_TRAKTOR_TRACK = (
    f'<ENTRY AUDIO_ID="{"A" * 344}" TITLE="Title {{0}}" ARTIST="Artist">'
    '<LOCATION DIR="/:Music/:Album {0}/:" FILE="{0}.mp3" VOLUME="D:"></LOCATION>\n'
    '<TEMPO BPM="124" BPM_QUALITY="100"></TEMPO>\n<LOUDNESS PEAK_DB="0"></LOUDNESS>\n'
    + "".join(
        f'<CUE_V2 NAME="n.n." TYPE="{kind}" START="100" LEN="0" HOTCUE="{pad}"></CUE_V2>\n'
        for pad, kind in enumerate("400005")
    )
    + "</ENTRY>\n"
)
_OURS = """
import sys
from pathlib import Path
from analyzer import Analysis, Segment
from stripebpm.programs.export import Cues
from stripebpm.programs.export import Changes, Track
from stripebpm.programs.formats import format_of
from stripebpm.library.scan import collection_entries
track = Track(Path(), "", "", Analysis(duration=300, bpm=125, segments=(Segment(0.2, 125),)))
entries = collection_entries(sys.argv[1], [])
grids = {entry.listed: track for entry in entries[::10]}
changes = Changes(grids, [], Cues())
source, copy = map(Path, sys.argv[1:3])
assert len(format_of(source).mend(source, copy, changes)) == len(grids)
"""
_PEER = "import sys, xml.etree.ElementTree as tree; tree.parse(sys.argv[1]).write(sys.argv[2])"


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        source, copy = Path(folder, "source.xml"), Path(folder, "copy.xml")
        for program, root, track in (
            ("rekordbox", "DJ_PLAYLISTS", _REKORDBOX_TRACK),
            ("Traktor", "NML", _TRAKTOR_TRACK),
        ):
            tracks = "".join(map(track.format, range(TRACKS)))
            source.write_text(f"<{root}><COLLECTION>{tracks}</COLLECTION></{root}>")
            ours, peer = (measure([sys.executable, "-c", c, source, copy]) for c in (_OURS, _PEER))
            time_ratio = ours.processor_seconds / peer.processor_seconds
            rows.append(
                (
                    f"{program}, {source.stat().st_size / 1e6:.0f} MB",
                    f"{ours.processor_seconds:.1f} s ({time_ratio:.1f}×)",
                    f"{ours.megabytes:.0f} MB ({ours.megabytes / peer.megabytes:.2f}×)",
                )
            )
    print_table(("Collection", "Processor time (of the peer's)", "Memory (of the peer's)"), rows)


if __name__ == "__main__":
    main()

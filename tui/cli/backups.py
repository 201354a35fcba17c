"""What `export` and `audit` ask of the writer, since their output may hit a DJ's own collection."""

from argparse import Namespace
from collections.abc import Iterable
from functools import partial
from pathlib import Path

from stripebpm.library.scan import Entry
from stripebpm.programs.formats import check_draft, is_djs_own
from stripes.system.replacing import Wish
from tui.output import complain


def wish_for_collection(args: Namespace, entries: Iterable[Entry]) -> Wish:
    target = Path(args.output)
    return Wish(
        args.overwrite,
        inputs=[*args.paths, *(entry.path for entry in entries)],
        check=partial(check_draft, target),
        needs_backup=is_djs_own,
        report_backup=lambda backup: complain(
            f"{target} was a DJ's collection; a backup of it is kept as {backup}"
        ),
    )

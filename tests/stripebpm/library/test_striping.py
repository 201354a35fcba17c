import os
import time
from pathlib import Path

from analyzer.options import Options
from stripebpm.library import striping
from stripebpm.library.scan import Entry
from stripes.system.replacing import WriteOptions, replacing


def write_for_ever(paths, **_):
    """In place of the job: the first song is done as soon as the second has its draft."""
    source, target = map(Path, paths)
    while source.name == "first" and not os.listdir(source.parent):
        time.sleep(0.01)
    if source.name == "second":
        with replacing(target, WriteOptions(overwrite=True)):
            time.sleep(60)
    return source.name


def die_writing(paths, **_):
    with replacing(Path(paths[1]), WriteOptions(overwrite=True)):
        os._exit(9)


def striped(folder, *names):
    entries = [Entry(str(folder / name)) for name in names]
    return striping.stripe_all(entries, Options(), folder=None, overwrite=False, jobs=2)


def test_a_stopped_worker_leaves_no_draft(tmp_path, monkeypatch):
    monkeypatch.setattr(striping, "_stripe", write_for_ever)
    results = striped(tmp_path, "first", "second")
    assert (next(results), len(os.listdir(tmp_path))) == ("first", 1)
    results.close()
    assert os.listdir(tmp_path) == []


def test_a_worker_that_dies_leaves_no_draft(tmp_path, monkeypatch):
    monkeypatch.setattr(striping, "_stripe", die_writing)
    (result,) = striped(tmp_path, "song")
    assert ("exit status 9" in result.error, os.listdir(tmp_path)) == (True, [])

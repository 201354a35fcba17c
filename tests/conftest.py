import json
import shutil
from types import SimpleNamespace

import pytest
from hypothesis import settings

from sample_stripes.synth import track, write_wav
from stripebpm.corrections.store import default_store_path
from stripebpm.library.cache import default_cache_path
from tui.cli.main import main
from tui.config import config_path

# These need torch. They run when named, as `make test-training` does.
collect_ignore = ["training"]

settings.register_profile("quick", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("quick")


def move_home(folder, monkeypatch):
    """Through the environment, so that the programs that a test starts follow."""
    for name in ("HOME", "USERPROFILE", "WIN_PD_OVERRIDE_LOCAL_APPDATA"):
        monkeypatch.setenv(name, str(folder))
    for kind in ("config", "cache", "data"):
        monkeypatch.setenv(f"XDG_{kind.upper()}_HOME", str(folder / kind))
    for path in (config_path(), default_cache_path(), default_store_path()):
        if not path.is_relative_to(folder):
            pytest.exit(f"the tests would write to your own {path}; upgrade platformdirs")


@pytest.fixture(scope="session", autouse=True)
def home_between_tests(tmp_path_factory):
    """For shared fixtures, and for threads that outlive their test."""
    move_home(tmp_path_factory.mktemp("home"), pytest.MonkeyPatch())


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    """Config, cache and data folders of the test's own."""
    folder = tmp_path_factory.mktemp("home")
    move_home(folder, monkeypatch)
    monkeypatch.delenv("NO_COLOR", raising=False)
    return folder


@pytest.fixture(scope="session")
def songs(tmp_path_factory):
    """Not to be changed: `music` is a copy that may be."""
    folder = tmp_path_factory.mktemp("songs")
    for name, pattern, bpm in (
        ("a", "house", 124),
        ("b", "hip-hop", 92),
        ("c", "drum-and-bass", 174),
    ):
        write_wav(
            folder / f"{name}.wav", track(pattern, bpm, 30, start=0.25, rate=22050), rate=22050
        )
    return folder


@pytest.fixture
def music(songs, tmp_path):
    return shutil.copytree(songs, tmp_path / "music")


@pytest.fixture
def cli(capsys):
    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        rows = [json.loads(line) for line in out.splitlines()] if "--json" in arguments else None
        return SimpleNamespace(status=status, out=out, err=err, rows=rows)

    return run

import shutil

import pytest

from analyzer.limit import Limit
from tests.sounds import SAMPLES
from tui.cli.arguments import parse
from tui.config import Config, config_path, read_config, save_limit

STRIPE = SAMPLES / "feelings-95.stripe"


def configure(content):
    config_path().parent.mkdir(parents=True, exist_ok=True)
    config_path().write_bytes(content)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_the_config_applies_and_flags_win(cli, encoding):
    configure("# Müsik\r\nlimit = 100\r\ndecimals = 1\r\n".encode(encoding))
    assert cli("bpm", STRIPE).out.split()[0] == "190.0"
    assert cli("bpm", "--limit", "40", "--decimals", "0", STRIPE).out.split()[0] == "48"
    assert cli("bpm", "--limit", "none", STRIPE).out.split()[0] == "95.0"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"limit = ", "not valid TOML"),
        (b"limit = -3", "limit must be"),
        (b"limit = true", "limit must be"),
        (b"decimals = 1.5", "decimals must be"),
        (b"decimals = true", "decimals must be"),
        (b"limit = '140-80'", "must end above its start"),
        (b"engine = 'steam'", "engine must be one of"),
        (b"keep_mtime = 'often'", "keep_mtime must be"),
        (b"keep_mtime = True\n", "column 14): keep_mtime = True"),
        (b"limit_by_genre = 80", "must be a table"),
        (b"[limit_by_genre]\nDub = 'slow'", '"Dub" in [limit_by_genre]: the limit must be'),
        (b"[limit_by_genre]\nlimit = 80", "above the first [table]"),
        (b"[limit_by_genre]\nNo.Wave = 80", "in quotes"),
        (b"[limit_by_genre]\n'\xc9lectro' = 80", "save the file as UTF-8"),
        (b"[limit_by_folder]\n'' = 80", "no name"),
        (b'[limit_by_folder]\n"D:\\Music" = 80', "single quotes"),
    ],
)
def test_a_broken_config_is_one_line(cli, content, cause):
    configure(content)
    run = cli("bpm", STRIPE)
    assert (run.status, run.err.count("\n")) == (2, 1)
    assert "config.toml" in run.err
    assert cause in run.err


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        *(
            (f"limit = {text}", Config(limit=Limit(80)))
            for text in ("'80'", "'80-160'", "[80, 160]")
        ),
        ("Limit = ' 87,5 – 175 BPM'", Config(limit=Limit(87.5))),
        ("limit = '88-175'", Config(limit=Limit(88))),
        ("limit =\xa080", Config(limit=Limit(80))),
        *((f"limit = {text}", Config(limit=Limit(70, 180))) for text in ("'70-180'", "[70, 180]")),
        ("limit = 'None'", Config()),
        *((f"decimals = {text}", Config(decimals=1)) for text in ("'1'", "1.0", "' 1 '")),
        *((f"keep_mtime = {text}", Config(keep_mtime=True)) for text in ("true", "'Yes'", "1")),
        ("keep-mtime = true", Config(keep_mtime=True)),
        ("keep_mtime = 'false'", Config()),
    ],
)
def test_a_setting_may_be_written_as_people_type_it(line, expected):
    configure(line.encode())
    assert read_config() == expected


def test_a_named_preset_wins_over_the_configs_limit():
    configure(b"limit = 60")
    calls = ("live", "live --preset dnb", "live --preset dnb --limit 70")
    assert [parse(call.split()).limit for call in calls] == [Limit(60), None, Limit(70)]


def test_the_configs_engine_applies_where_the_flag_could():
    configure(b"engine = 'Neural'")
    calls = ("bpm x", "beats x", "bpm x --engine all", "bpm x --engine modern", "compare x")
    engines = [parse(call.split()).engine for call in calls]
    assert engines == ["neural", "neural", None, "modern", None]


def test_a_misspelt_setting_is_named(cli):
    configure(b"limt = 100")
    run = cli("bpm", STRIPE)
    assert (run.status, "'limt'" in run.err) == (0, True)


def test_saving_the_limit_keeps_the_rest():
    save_limit(Limit(70))
    assert read_config().limit == Limit(70)
    configure(b"# mine\ndecimals = 1\nlimit = 80  # house\n")
    save_limit(Limit(92.5))
    assert config_path().read_text() == "# mine\ndecimals = 1\nlimit = 92.5  # house\n"
    save_limit(Limit(70, 180))
    assert config_path().read_text() == '# mine\ndecimals = 1\nlimit = "70-180"  # house\n'
    save_limit(None)
    assert read_config() == Config(decimals=1)


def test_saving_the_limit_keeps_the_tables():
    tables = "[limit_by_folder]  # mine\n'~' = 140\n\n[limit_by_genre]\n# slow\nDub = '60-130'\n"
    configure(tables.encode())
    for limit in (Limit(70), Limit(80)):
        save_limit(limit)
        assert config_path().read_text() == f"limit = {limit}\n{tables}"


@pytest.mark.parametrize("name", ["~/My\xa0Bass", "My\xa0Bass/"])
def test_a_folders_limit_holds_in_every_command(cli, songs, home, name):
    (folder := home / "My\xa0Bass").mkdir()
    song = shutil.copy(songs / "a.wav", folder)
    configure(f"limit = 50\n[limit_by_folder]\n'{name}' = 140".encode())
    assert [row["bpm"] for row in cli("--json", song, songs / "a.wav").rows] == [248, 62]
    assert cli("--json", "--limit", "100", song).rows[0]["bpm"] == 124
    assert cli("--json", "--limit", "none", song).rows[0]["bpm"] == 124
    assert parse(["live", song]).limit == Limit(140)
    assert "248.00" in cli("view", "--print", song).out
    cli("export", song, "-o", home / "x.xml")
    assert 'AverageBpm="248.00"' in (home / "x.xml").read_text()
    for call in (["beats"], ["compare"], ["click", "-o", home / "x.wav"], ["tag"], ["fix"]):
        assert cli(*call, "--json", song).rows[0]["bpm"] == 248, call


def test_a_missing_folder_is_named_and_stops_nothing(cli):
    configure(b"[limit_by_folder]\n'~/Musik' = 140")
    run = cli(STRIPE)
    assert (run.status, run.out.split()[0], "Musik" in run.err) == (0, "95.00", True)

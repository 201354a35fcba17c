import pytest

from stripes.system.long_paths import extended, is_too_long, plain


@pytest.mark.parametrize(
    ("path", "with_prefix"),
    [(r"C:\a\b.mp3", r"\\?\C:\a\b.mp3"), (r"\\box\music\b.mp3", r"\\?\UNC\box\music\b.mp3")],
)
def test_each_spelling_turns_into_the_other(path, with_prefix):
    assert extended(path) == extended(with_prefix) == with_prefix
    assert plain(path) == plain(with_prefix) == path


def test_the_limit_holds_only_for_the_plain_spelling():
    longest = "C:\\".ljust(259, "a")
    paths = (longest, longest + "a", extended(longest + "a"))
    assert [is_too_long(path) for path in paths] == [False, True, False]

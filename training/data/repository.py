"""The extra sources of training music: git repositories, each read at one pinned commit."""

import subprocess
from pathlib import Path
from typing import NamedTuple

from stripes.errors import FileError

PINNED_COMMITS = {
    "LuMariGames/taikoweb": "7086b51b538c24339a3411c5124cd57ac16f0122",
    "yyunshanli/ddc-dsc190": "1cf7c04f0bde061a798e8ae0cb441b30acb759b6",
    "zharry29/drums-with-llm": "476adbc938a600eaca26bbb02648e6127b5eca64",
    "music-x-lab/POP909-Dataset": "d83e6edba6872a704f5d3b8b32f5cb540088dae6",
    "jukedeck/nottingham-dataset": "0992bb6cd864f6d4b90d6663e08c0ef53ffaa08f",
}


class Blob(NamedTuple):
    git_dir: Path
    id: str
    path: str

    def read(self) -> bytes:
        return _git(self.git_dir, f"lacks {self.path}", "cat-file", "blob", self.id)


def files_of(clones: Path, repository: str) -> dict[str, Blob]:
    """The pinned commit's files by path. `clones` holds a clone in a folder named owner+name."""
    root = clones / repository.replace("/", "+")
    places = (root, root / ".git", root / "repo", root / "repo" / ".git")
    git_dir = next((place for place in places if (place / "objects").is_dir()), None)
    if git_dir is None:
        raise FileError(root, f"holds no clone of {repository}")
    commit = PINNED_COMMITS[repository]
    listing = _git(git_dir, f"lacks commit {commit}", "ls-tree", "-r", "-z", commit)
    files = {}
    for entry in filter(None, listing.decode(errors="replace").split("\0")):
        facts, path = entry.split("\t", 1)
        files[path] = Blob(git_dir, facts.split()[2], path)
    return files


def _git(git_dir: Path, failure: str, *arguments: str) -> bytes:
    done = subprocess.run(["git", f"--git-dir={git_dir}", *arguments], capture_output=True)
    if done.returncode:
        raise FileError(git_dir, f"{failure} ({done.stderr.decode(errors='replace').strip()})")
    return done.stdout

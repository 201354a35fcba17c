"""Reading files from a git clone that may have no work tree."""

import subprocess
from pathlib import Path
from typing import NamedTuple

from stripes.errors import FileError


class Blob(NamedTuple):
    git_dir: Path
    id: str

    def read(self) -> bytes:
        return _git(self.git_dir, "cat-file", "blob", self.id)


def files_of(clones: Path, repository: str) -> dict[str, Blob]:
    """The newest commit's files by path. `clones` holds a folder named owner+name."""
    root = clones / repository.replace("/", "+")
    places = (root, root / ".git", root / "repo", root / "repo" / ".git")
    git_dir = next((place for place in places if (place / "objects").is_dir()), None)
    if git_dir is None:
        raise FileError(root, f"holds no clone of {repository}")
    listing = _git(git_dir, "ls-tree", "-r", "-z", "HEAD").decode(errors="replace")
    entries = (entry.split("\t", 1) for entry in listing.split("\0") if entry)
    return {path: Blob(git_dir, facts.split()[2]) for facts, path in entries}


def _git(git_dir: Path, *arguments: str) -> bytes:
    done = subprocess.run(["git", f"--git-dir={git_dir}", *arguments], capture_output=True)
    if done.returncode:
        raise FileError(git_dir, done.stderr.decode(errors="replace").strip())
    return done.stdout

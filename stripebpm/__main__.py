"""`python -m stripebpm`: the command line."""

from tui.cli.main import run

if __name__ == "__main__":
    run()

"""Lets `python -m pcgkit` stand for the `pcgkit` command."""

from pcgkit.cli.main import main

if __name__ == "__main__":
    main()

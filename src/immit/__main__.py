"""`python -m immit` is the `immit` command."""

from immit.cli import main

if __name__ == "__main__":
    main()

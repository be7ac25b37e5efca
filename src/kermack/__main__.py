"""`python -m kermack` is the `kermack` command."""

from kermack.cli.app import main

if __name__ == "__main__":
    main()

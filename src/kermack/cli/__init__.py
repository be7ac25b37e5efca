"""The `kermack` command: one thin module for each subcommand."""

"""`python -m wmad` is the `wmad` command."""

from wmad_cli import main

main()

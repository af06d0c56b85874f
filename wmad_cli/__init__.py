"""The `wmad` command: it reads arguments, calls one function, and prints."""

from wmad_cli.process import main

__all__ = ["main"]

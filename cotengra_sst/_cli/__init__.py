"""The command line."""

from cotengra_sst._cli.main import main

__all__ = ["main"]

"""The command line.

`main` turns errors into exit codes, and `arguments` has the options. Each command has a file of its
name.
"""

from cotengra_sst._cli.main import main

__all__ = ["main"]

"""Where the samples of each stored format are."""

from pathlib import Path

DATA = Path(__file__).parent / "data"

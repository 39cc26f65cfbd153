"""``python -m cotengra_sst``."""

import sys

from cotengra_sst._cli import main

if __name__ == "__main__":
    sys.exit(main())

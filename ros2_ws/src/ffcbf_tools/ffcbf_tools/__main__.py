"""`python -m ffcbf_tools` is `ffcbf`."""

import sys

from ffcbf_tools.cli import main

if __name__ == "__main__":
    sys.exit(main())

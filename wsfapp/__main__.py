"""`python -m wsfapp`."""

import sys

from wsfapp.cli.main import main

if __name__ == "__main__":
    sys.exit(main())

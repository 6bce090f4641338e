"""Start WaveShape from a checkout. This is also the executable's entry."""

import multiprocessing
import sys

if __name__ == "__main__":
    multiprocessing.freeze_support()  # the executable starts itself again for each worker process
    from wsfapp.cli.main import main

    sys.exit(main())

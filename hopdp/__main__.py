"""The `hopdp` process: its start and its end. The commands are in `hopdp.cli`."""

import gc
import os
import sys
import threading


def run() -> None:
    # hopdp uses no BLAS, whose threads are slow to start and then spin on the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(50_000)  # most objects that a command makes live until it ends
    try:
        from hopdp.cli import main

        code = main()
    except KeyboardInterrupt:
        code = 130
    if any(thread.name == "hopdp" for thread in threading.enumerate()):
        os._exit(code)  # Numba's compiler cannot be interrupted, nor torn down while it runs
    gc.freeze()
    sys.exit(code)


if __name__ == "__main__":
    run()

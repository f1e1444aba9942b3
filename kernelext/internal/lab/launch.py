"""Run JupyterLab for as long as the verhulst command keeps a pipe open.

The pipe closes however that command ends, so no server is left behind.
"""

import os
import runpy
import signal
import threading

LIFELINE = 3


def stop_when_cut() -> None:
    """Wait for the end of the pipe, then have the server stop its kernels and exit."""
    os.read(LIFELINE, 1)
    os.kill(os.getpid(), signal.SIGTERM)


if __name__ == "__main__":
    os.set_inheritable(LIFELINE, False)
    threading.Thread(target=stop_when_cut, daemon=True).start()
    runpy.run_module("jupyterlab", run_name="__main__")

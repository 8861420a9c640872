"""Snakemake, which makes its two seconds of imports while the run is planned, and starts on a word from its input."""

import gc
import signal
import sys

if __name__ == "__main__":
    usual = signal.signal(signal.SIGINT, signal.SIG_DFL)  # there is no job to cancel yet, and no call for a traceback
    gc.disable()  # imports make many objects and no garbage; the Snakefile switches it on again
    from snakemake.cli import main

    if sys.stdin.read():
        signal.signal(signal.SIGINT, usual)
        main()

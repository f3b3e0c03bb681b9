"""Writes the files that `tests/saved/` lacks for the installed package's format version.

    python tests/write_saved_files.py

Run it under NumPy 1.26: later versions read its pickles, but it may not read theirs. It replaces
no file, since every later release must open them as they are.
"""

import os
import random
import sys

import numpy as np
from support.portable import fallbacks
from support.writers import writers

if __name__ == "__main__":
    os.urandom = random.Random(0).randbytes  # Some learners have no seeds of their own.
    missing = {path: write for path, write in writers().items() if not path.exists()}
    if any(path.suffix == ".pickle" for path in missing) and not np.__version__.startswith("1.26."):
        sys.exit(f"pickles must be written under NumPy 1.26, not {np.__version__}")
    for path, write in missing.items():
        with fallbacks():
            path.write_bytes(write())
        print(f"wrote {path.name}")

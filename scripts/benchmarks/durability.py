"""The long versions of tests/batch/test_durability.py. Mounting the small disk needs root."""

import os
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))
from tests.batch.service import Service
from tests.batch.test_durability import check_full_disk, check_kills

_MOUNT = 'mount -t tmpfs -o size=32m tmpfs "$2" && exec "$0" "$1" "$2"'


def full_disk(disk: Path) -> None:
    def fill() -> None:
        with suppress(OSError), (disk / "filler").open("wb", buffering=0) as filler:
            while True:
                filler.write(os.urandom(4096))

    with Service(disk / "store") as service:
        message = check_full_disk(service, fill, (disk / "filler").unlink)
    print(f"a full disk lost no accepted job, and said: {message}")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["unshare", "--mount", "sh", "-c", _MOUNT, sys.executable, __file__, folder])
        unfinished = check_kills(Path(folder), kills=20, jobs=1000, size=40, workers=2)
    print("20 kills over 1,000 jobs on two Ray workers: none lost, none repeated, all right")
    print(f"unfinished jobs at each kill: {unfinished}")


if __name__ == "__main__":
    full_disk(Path(sys.argv[1])) if sys.argv[1:] else main()

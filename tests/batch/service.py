"""Runs `acpar serve` in a process of its own, on loopback."""

import os
import re
import subprocess
import sys

import acpar

ACPAR = [sys.executable, "-m", "acpar"]
CLEAN = {name: value for name, value in os.environ.items() if not name.startswith("ACPAR_")}


class Service:
    def __init__(self, store, *flags, workers=0):
        self.store, self.port = store, 0
        self._command = [*ACPAR, "serve", "--store", store, "--workers", workers, *flags]
        self.start()

    def start(self):
        """On the same port as before."""
        command = [*map(str, self._command), "--port", str(self.port)]
        self.process = subprocess.Popen(
            command, stderr=subprocess.PIPE, text=True, env=CLEAN, start_new_session=True
        )
        line = self.process.stderr.readline()
        found = re.search(r"serving on (\S+:(\d+))", line)
        assert found, line + self.process.stderr.read()
        self.url, self.port = found[1], int(found[2])
        self.token = (self.store / "token").read_text().strip()

    def client(self, **options):
        return acpar.Client(self.url, token=self.token, **options)

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.process.stderr.close()

    def stop(self):
        """Returns the exit code, and what it said after it started."""
        self.process.terminate()
        try:
            return self.process.wait(60), self.process.stderr.read()
        finally:
            self.kill()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.process.poll() is None:
            self.stop()


def assert_stops_cleanly(service):
    """Returns its log."""
    code, log = service.stop()
    assert (code, "Traceback" in log) == (0, False)
    assert log.splitlines()[-1].startswith("acpar: stopped")
    return log

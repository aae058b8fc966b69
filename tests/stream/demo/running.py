"""The demo as a process, in a session and a temporary folder of its own."""

import os
import re
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress

from tests.tools import eventually

PATIENCE = 240  # a first run compiles, and fetches Kafka


class Demo:
    def __init__(self, process, folder):
        self.process, self._folder = process, folder

    @property
    def output(self):
        return (self._folder / "output").read_text()

    @property
    def errors(self):
        return (self._folder / "errors").read_text()

    def wait_for(self, pattern):
        def found():
            ended = self.process.poll() is not None
            match = re.search(pattern, self.output + self.errors)
            assert match or not ended, self.output + self.errors
            return match

        return eventually(found, PATIENCE)

    def wait_for_file(self, name):
        eventually(lambda: any((self._folder / "tmp").glob(f"*/{name}")), PATIENCE)

    def processes(self):
        """Return the commands of the live processes in the demo's session, by id."""
        table = subprocess.check_output(["ps", "-A", "-opid=", "-ostat=", "-oargs="], text=True)
        members = {}
        for pid, state, *command in map(str.split, table.splitlines()):
            with suppress(OSError):
                if os.getsid(int(pid)) == self.process.pid and not state.startswith("Z"):
                    members[int(pid)] = " ".join(command)
        return members

    def assert_ends_cleanly(self):
        assert self.process.wait(PATIENCE) == 0, self.errors
        assert "Traceback" not in self.errors
        assert not (left := self.processes()), left
        assert list((self._folder / "tmp").iterdir()) == []

    def assert_showed_the_changes(self):
        pattern = r"\[coastal\] change CONFIRMED .* new regime from match ([\d,]+)"
        first, second, *_ = (int(at.replace(",", "")) for at in re.findall(pattern, self.output))
        assert abs(first - 501) < 40
        assert abs(second - 1001) < 40
        assert "[coastal] ranking after" in self.output


@contextmanager
def running_demo(folder, *flags, command=(sys.executable, "-m", "pscare_stream"), **variables):
    (folder / "tmp").mkdir()
    with (folder / "output").open("w") as output, (folder / "errors").open("w") as errors:
        process = subprocess.Popen(
            [*command, "demo", "--port=0", "--rate=1000", *flags],
            cwd=folder,
            env={**os.environ, "TMPDIR": str(folder / "tmp"), **variables},
            stdout=output,
            stderr=errors,
            start_new_session=True,
        )
    demo = Demo(process, folder)
    try:
        yield demo
    finally:
        for pid in demo.processes():
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        process.wait()

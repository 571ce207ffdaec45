import os
import re
import socket
import subprocess
import time

import pytest

import linebloom

KINDS = [linebloom.BloomFilter, linebloom.GrowingFilter, linebloom.ExpiringFilter,
         linebloom.CountingFilter]


@pytest.fixture(params=KINDS, ids=lambda kind: kind.__name__)
def kind(request):
    return request.param


@pytest.fixture
def path(tmp_path):
    return tmp_path / "filter.bloom"


@pytest.fixture
def command():
    """Runs the linebloom command on lines of text, and returns the lines that it prints."""
    def run(*arguments, lines=(), statuses=(0, 1)):
        text = b"".join((each if isinstance(each, bytes) else str(each).encode()) + b"\n"
                        for each in lines)
        result = subprocess.run([os.environ["LINEBLOOM_COMMAND"], *map(str, arguments)],
                                input=text, capture_output=True, timeout=120, check=False)
        assert result.returncode in statuses, result.stderr
        return result.stdout.decode(errors="surrogateescape").split("\n")[:-1]
    return run


class Server:
    def __init__(self, folder, *options):
        for _ in range(5):  # another program may take the port first
            with socket.create_server(("127.0.0.1", 0)) as probe:
                self.port = probe.getsockname()[1]
            log = folder / f"{self.port}.log"
            log.touch()
            self.process = subprocess.Popen(
                ["redis-server", "--bind", "127.0.0.1", "--port", str(self.port), "--save", "",
                 "--dir", folder, "--logfile", log, *options])
            deadline = time.monotonic() + 60
            while self.process.poll() is None and time.monotonic() < deadline:
                if "Ready to accept" in log.read_text():
                    return
                time.sleep(0.01)
            self.stop()
        pytest.fail("redis-server did not start")

    def address(self, name, login=""):
        return f"redis://{login}127.0.0.1:{self.port}/{name}"

    def commands(self):
        """How many it has run."""
        with socket.create_connection(("127.0.0.1", self.port)) as connection:
            connection.sendall(b"INFO stats\r\nQUIT\r\n")
            reply = connection.makefile().read()
        return int(re.search(r"total_commands_processed:(\d+)", reply)[1])

    def stop(self):
        self.process.kill()
        self.process.wait()


@pytest.fixture
def start_server(tmp_path):
    servers = []

    def start(*options):
        servers.append(Server(tmp_path, *options))
        return servers[-1]

    yield start
    for server in servers:
        server.stop()


@pytest.fixture
def address(start_server):
    return start_server().address("seen")

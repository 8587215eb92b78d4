import os
import signal
from pathlib import Path

import pytest

from hopdp.cli import main
from hopdp.solver.run import native


def pytest_sessionstart():
    if native.core() is None:
        pytest.exit("the C core is not built; run `make test`, or `pip install -e .`", returncode=1)
    # NumPy's idle threads spin, in every process that a test starts.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A shell's background jobs ignore Ctrl-C, and so would every process that a test starts.
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def data():
    if not os.environ.get("HOPDP_DATA"):
        pytest.skip("HOPDP_DATA does not name the folder of public benchmarks")
    return Path(os.environ["HOPDP_DATA"])


@pytest.fixture
def cli(capsys):
    """Run the command line in this process: (exit code, stdout, stderr)."""

    def run(*arguments):
        code = main([str(argument) for argument in arguments])
        return code, *capsys.readouterr()

    return run


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a new file, and return its path."""

    def write(content, name="case.txt"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write

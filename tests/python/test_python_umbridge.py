"""The UM-Bridge example, against a server that the test starts on a free port of the loopback interface."""

import os
import socket
import subprocess
import sys

import numpy as np
import pytest

import fccs
from built import BUILD, ROOT

pytestmark = pytest.mark.unsanitized

# serve_models would listen on every interface, so it is given the test's socket instead.
SERVER = """
import math, socket, sys, umbridge
from aiohttp import web

class Model(umbridge.Model):
    def get_input_sizes(self, config): return [1, 1]
    def get_output_sizes(self, config): return [1, 1]
    def supports_evaluate(self): return True
    def __call__(self, y, config): return [[math.exp(y[0][0]) * y[1][0]], [y[0][0]]]

run_app = web.run_app
web.run_app = lambda app, **_: run_app(app, sock=socket.socket(fileno=int(sys.argv[1])), print=None)
umbridge.serve_models([Model("forward")])
"""


@pytest.fixture
def url():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = f"http://127.0.0.1:{listener.getsockname()[1]}"
        server = subprocess.Popen([sys.executable, "-c", SERVER, str(listener.fileno())], pass_fds=[listener.fileno()])
    yield address
    server.kill()
    server.wait()


def test_the_example_integrates_a_served_model(url, tmp_path):
    (tmp_path / "problem.ini").write_text("box = 0:1\nk = 20\na = 1,0\ntol = 1e-4\nprobes = 8\noutput = run.h5\n")
    done = subprocess.run(
        [sys.executable, ROOT / "examples/umbridge_client.py", url, "forward", "problem.ini", "--workers", "2"],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": BUILD / "python", "no_proxy": "127.0.0.1"},
        capture_output=True,
        text=True,
        timeout=120,
        check=False,
    )
    assert done.stdout.startswith("converged"), done.stderr
    wave = np.exp(20j)
    truth = [(np.e * wave - 1) / (1 + 20j) / 2, wave / 20j + (wave - 1) / 400]
    result = fccs.load(tmp_path / "run.h5")
    assert np.all(np.abs(result.value - truth) <= result.error)

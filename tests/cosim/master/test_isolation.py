import os
import subprocess
import sys

import pytest

HANGS = """
import functools, sys
from cosim.master import Isolation
job = f"import time; pipe = open({sys.argv[1]!r}, 'w'); time.sleep(30); pipe.write('alive')"
Isolation().call(functools.partial(exec, job + "; pipe.close()", {}), "")
"""


@pytest.mark.skipif(os.name != "posix", reason="Windows does not tell a child that it is orphaned")
def test_a_busy_child_ends_when_its_parent_is_killed(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    with (
        subprocess.Popen([sys.executable, "-c", HANGS, pipe], env=environment) as parent,
        pipe.open() as from_the_child,
    ):
        parent.kill()
        assert from_the_child.read() == ""

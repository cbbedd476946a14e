import os
import subprocess
import sys

import pytest


def lampwright(*arguments, **environment):
    command = [sys.executable, "-m", "lampwright", *arguments]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)


def test_check_passes_a_good_file_whatever_the_terminal(tmp_path):
    site = tmp_path / "site.yaml"
    site.write_text("gateway: {id: a, name: 教室}\nluminaires: {b: {digital: {port: /dev/none}}}")
    result = lampwright("check", site, PYTHONIOENCODING="ascii")
    assert (result.returncode, result.stderr) == (0, "")
    assert "1 digital and 0 analog" in result.stdout
    assert list(tmp_path.iterdir()) == [site]


@pytest.mark.parametrize("command", ["check", "run"])
def test_bad_input_gets_status_2_and_no_traceback(tmp_path, command):
    site = tmp_path / "site.yaml"
    missing = lampwright(command, site)
    assert (missing.returncode, missing.stdout) == (2, "")
    assert missing.stderr == f"{site}: cannot be read: No such file or directory\n"
    site.write_text("gateway:\n  id: a\n  nmae: b\n")
    wrong = lampwright(command, site)
    assert (wrong.returncode, wrong.stdout) == (2, "")
    assert wrong.stderr == f"{site}:3: gateway.nmae: unknown key; did you mean 'name'?\n"


def test_run_imports_only_what_it_uses():
    code = "import sys, lampwright.cli, lampwright.service; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "lampwright.gateway" in loaded
    assert not {"lampwright.simulator", "numpy", "smbus2", "tmodbus", "iotcore"} & set(loaded)

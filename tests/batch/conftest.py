import subprocess

import pytest


@pytest.fixture(autouse=True)
def own_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    monkeypatch.setenv("XDG_CONFIG_DIRS", str(tmp_path / "config"))
    monkeypatch.setenv("OMP_NUM_THREADS", "3")


@pytest.fixture
def start():
    """Starts processes that do not outlive the test."""
    processes = []

    def start_one(words, **options):
        options.setdefault("stderr", subprocess.PIPE)
        processes.append(subprocess.Popen(words, text=True, **options))
        return processes[-1]

    yield start_one
    for process in processes:
        process.terminate()
        try:
            process.wait(10)
        except subprocess.TimeoutExpired:
            process.kill()

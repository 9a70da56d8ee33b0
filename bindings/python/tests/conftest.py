import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile

RATE = 44100


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MELISMA_RECIPES", str(tmp_path / "recipes"))


@pytest.fixture
def take():
    """One second at 220 Hz, with harmonics that fall as a saw's."""
    turns = 220 * np.arange(RATE) / RATE
    return sum(0.2 * np.sin(2 * np.pi * k * turns) / k for k in range(1, 30)).astype(np.float32)


@pytest.fixture
def command():
    """Renders a take with the command, and gives the name of the file that it wrote."""
    program = os.environ.get("MELISMA_COMMAND")
    if not program:
        pytest.skip("MELISMA_COMMAND does not name the command to compare with")

    def render(recipe, samples, *words, out="out.wav"):
        soundfile.write("in.wav", samples, RATE, "FLOAT")
        subprocess.run([program, "render", recipe, "-i", "in.wav", "-o", out, *words], check=True)
        return Path(out)

    return render

"""The bundles in pedalboard, beside the command. MELISMA_BUNDLES and MELISMA_COMMAND name them."""

import os
import subprocess
import sys
import time
import urllib.error
import urllib.request
from pathlib import Path

import numpy as np
import pedalboard
import pytest
import soundfile

RATE = 44100
ONES = np.ones((4096, 2), np.float32)
GAIN = """
[params]
gain = {{ default = {}, min = 0, max = 2 }}
[nodes]
voice = {{ type = "input" }}
level = {{ type = "gain", in = "voice", gain = "$gain" }}
out = {{ type = "output", in = "level" }}
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    if "MELISMA_BUNDLES" not in os.environ:
        pytest.skip("MELISMA_BUNDLES does not name a folder that `bundle` has filled")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MELISMA_RECIPES", str(tmp_path))

    def loaded(patch, name="Melisma"):
        monkeypatch.setenv("MELISMA_PATCH", patch)
        return pedalboard.load_plugin(f"{os.environ['MELISMA_BUNDLES']}/{name}.vst3")

    return loaded


def param(plugin, name):
    """pedalboard's own list keeps the names that it saw first."""
    return next((found for found in plugin._parameters if found.name == name), None)


def play_until(plugin, is_so):
    deadline = time.monotonic() + 30
    while not is_so(plugin(ONES, RATE, reset=False)[-1, 0]):
        assert time.monotonic() < deadline, param(plugin, "Status").string_value
        time.sleep(0.01)


@pytest.mark.parametrize(("name", "channels"), [("Melisma", 2), ("Melisma Mono", 1)])
def test_it_gives_the_samples_of_the_command_after_each_reset(load, name, channels):
    plugin = load("", name)
    turns = 220 * np.arange(RATE) / RATE
    take = np.outer(0.4 * (turns % 1 - 0.5), [1, 0.5][:channels]).astype(np.float32)
    soundfile.write("in.wav", take, RATE, "FLOAT")
    words = ["render", "breathy", "-i", "in.wav", "-o", "out.wav", "--set", "amount=0.7"]
    subprocess.run([os.environ["MELISMA_COMMAND"], *words], check=True)
    wanted, _ = soundfile.read("out.wav", dtype="float32", always_2d=True)
    param(plugin, "amount").raw_value = 0.7
    for size in (37, 8192):
        assert np.array_equal(plugin(take, RATE, buffer_size=size), wanted)


def test_automation_has_no_steps(load):
    Path("mine.toml").write_text(GAIN.format(0))
    plugin = load(os.path.abspath("mine.toml"))
    heard = [plugin(ONES, RATE, reset=False)]
    for share in [*np.linspace(0, 1, 20), *[1] * 4]:
        param(plugin, "gain").raw_value = share
        heard.append(plugin(ONES[:512], RATE, reset=False))
    levels = np.concatenate(heard)[:, 0]
    assert levels[-1] == 2 and np.abs(np.diff(levels)).max() < 0.001


def test_a_first_patch_with_a_mistake_passes_sound_until_it_is_mended_and_stored(load):
    Path("mine.toml").write_text(GAIN.format(0.5).replace('"gain"', '"gian"'))
    plugin = load(os.path.abspath("mine.toml"))
    assert plugin(ONES, RATE)[-1, 0] == 1 and "gian" in param(plugin, "Status").string_value
    Path("mine.toml").write_text(GAIN.format(0.5))
    play_until(plugin, lambda level: level == 0.5)
    stored = plugin.raw_state
    Path("mine.toml").unlink()
    reopened = load("")
    reopened.raw_state = stored
    assert reopened(ONES, RATE)[-1, 0] == 0.5


def test_a_recipe_of_ones_own_is_chosen_in_the_editor(load):
    Path("halve.toml").write_text(GAIN.format(0.5))
    plugin = load("")
    patch = param(plugin, "Patch")
    patch.raw_value = patch.get_raw_value_for_text("halve")
    play_until(plugin, lambda level: level == 0.5)
    assert plugin(ONES, RATE)[-1, 0] == 0.5 and plugin.reported_latency_samples == 63


def test_the_switch_serves_this_instances_page(load, monkeypatch):
    browser = Path("browser").resolve()
    browser.write_text('#!/bin/sh\necho "$1" > "$0.new" && mv "$0.new" "$0.address"\n')
    browser.chmod(0o755)
    monkeypatch.setenv("BROWSER", str(browser))
    plugin = load("")
    param(plugin, "Page").raw_value = 1
    play_until(plugin, lambda _: Path("browser.address").exists())
    address = Path("browser.address").read_text().strip()
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def is_served():
        try:
            return b"Melisma" in direct.open(address).read()
        except (urllib.error.URLError, ConnectionError):
            return False

    assert address.startswith("http://127.0.0.1:") and is_served()
    param(plugin, "Page").raw_value = 0
    play_until(plugin, lambda _: not is_served())


def test_it_prints_nothing_into_the_output_of_its_host(load):
    script = "import pedalboard, sys; pedalboard.load_plugin(sys.argv[1])"
    bundle = f"{os.environ['MELISMA_BUNDLES']}/Melisma.vst3"
    assert subprocess.check_output([sys.executable, "-c", script, bundle]) == b""

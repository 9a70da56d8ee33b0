import signal
import threading
import time
from pathlib import Path

import numpy as np
import pandas
import pytest
import soundfile

import melisma
from conftest import RATE

GAIN = """
[params]
gain = { default = "0 dB", min = -60, max = 20 }
[nodes]
voice = { type = "input" }
level = { type = "gain", in = "voice", gain = "$gain" }
out = { type = "output", in = "level" }
"""


@pytest.mark.parametrize("channels", [1, 2])
def test_audio_has_the_samples_of_the_command(take, command, channels):
    samples = take if channels == 1 else np.c_[take, take / 2]
    written, _ = soundfile.read(command("breathy", samples, "--set", "amount=0.7", "--seed", "3"), dtype="float32")
    assert np.array_equal(melisma.render("breathy", samples, RATE, amount=0.7, seed=3), written)


def test_a_table_is_the_commands_and_pandas_takes_it(take, command):
    table = pandas.DataFrame(melisma.render("pitch", take, RATE))
    pandas.testing.assert_frame_equal(
        table, pandas.read_csv(command("pitch", take, out="f0.csv")), atol=1e-4, check_dtype=False
    )
    assert table["f0"].median() == pytest.approx(220, abs=0.1)


def test_a_patch_is_a_name_a_path_or_text_and_params_have_units(take):
    Path("recipes").mkdir()
    Path("recipes/mine.toml").write_text(GAIN)
    for patch in (GAIN, "mine", "recipes/mine.toml", Path("recipes/mine.toml")):
        for gain in (-20, -20.0, np.float32(-20), "-20 dB"):
            assert np.allclose(melisma.render(patch, take, RATE, gain=gain), take / 10, atol=1e-7)


def test_any_wires_come_back_by_name(take):
    wires = melisma.render("breathy", take, RATE, outputs=["out", "pitch", "stages.excitation"])
    assert list(wires) == ["out", "pitch", "stages.excitation"]
    assert wires["stages.excitation"].shape == take.shape
    assert np.median(wires["pitch"]["f0"]) == pytest.approx(220, abs=0.1)


@pytest.mark.parametrize("as_table", [dict, pandas.DataFrame])
def test_an_edited_table_is_an_input(take, as_table):
    edited = as_table({"time": [0, 1], "f0": [247, 247]})
    moved = melisma.render("repitch", take, RATE, inputs={"pitch": edited})
    assert np.median(melisma.render("pitch", moved, RATE)["f0"]) == pytest.approx(247, abs=0.5)


def test_named_inputs_may_be_files_or_have_their_own_rate(take):
    patch = 'nodes = { a.type = "input", b.type = "input", sum = { type = "mix", in = ["a", "b"] }, ' + (
        'out = { type = "output", in = "sum" } }'
    )
    soundfile.write("a.wav", take, RATE, "FLOAT")
    tone = np.sin(2 * np.pi * 100 * np.arange(16000) / 16000) / 4
    both = melisma.render(patch, sample_rate=RATE, inputs={"a": "a.wav", "b": (tone, 16000)})
    wanted = take + np.sin(2 * np.pi * 100 * np.arange(RATE) / RATE) / 4
    assert np.allclose(both[2000:-2000], wanted[2000:-2000], atol=1e-3)


def test_a_param_follows_a_table():
    fade = {"time": [0, 1], "value": [0, -40]}
    faded = melisma.render(GAIN, np.ones(RATE), RATE, automate={"gain": fade})
    assert 20 * np.log10(faded[RATE // 2]) == pytest.approx(-20, abs=0.2)


def test_a_patch_with_its_own_rate_gives_the_takes_rate_and_length(take):
    halved = melisma.render("[patch]\nrate = 22050\n" + GAIN, take[:30001], RATE)
    assert np.allclose(halved[2000:-2000], take[2000:28001], atol=1e-3)


def test_a_patch_with_no_input_sings_at_the_rate_that_is_asked_for():
    sung = melisma.render("sing", sample_rate=16000, duration=1, pitch="A3")
    assert sung.shape == (16000,)
    assert np.median(melisma.render("pitch", sung, 16000)["f0"]) == pytest.approx(220, rel=0.02)


@pytest.mark.parametrize("kind", ["f2", "f8", ">f4", "i1", "i2", ">i2", "i4", "i8", "u1", "u2"])
def test_every_type_of_number_has_its_full_scale(kind):
    wanted = np.array([0, 0.5, -0.25, -1] * 50)
    dtype = np.dtype(kind)
    scale = 1 if dtype.kind == "f" else 2.0 ** (8 * dtype.itemsize - 1)
    given = (wanted * scale + (scale if dtype.kind == "u" else 0)).astype(dtype)
    assert np.array_equal(melisma.render(GAIN, given, RATE), wanted)


def test_every_memory_order_gives_the_same(take):
    stereo = np.c_[take, -take / 2]
    packed = np.zeros(len(take), dtype=[("flag", "u1"), ("sample", "f4")])
    packed["sample"] = take
    for given in (np.asfortranarray(stereo), stereo[::-1], stereo[::3, ::-1], stereo[:, :1], packed["sample"]):
        assert np.array_equal(melisma.render(GAIN, given, RATE), given)
    assert np.array_equal(melisma.render(GAIN, pandas.Series(take), RATE), take)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda x: melisma.render("breathy", np.stack([x, x]), RATE), "looks transposed"),
        (lambda x: melisma.render("breathy", x[np.newaxis], RATE), "looks transposed"),
        (lambda x: melisma.render("breathy", x.astype(complex), RATE), "floats or integers"),
        (lambda x: melisma.render("breathy", x), "sample rate"),
        (lambda x: melisma.render("vibrato", x, rate=RATE), "sample_rate="),
        (lambda x: melisma.render("breathy", x, 44.1), "whole number of Hz"),
        (lambda x: melisma.render("breathy", x, RATE, amuont=1), "did you mean `amount`"),
        (lambda x: melisma.render("breathy", x, RATE, amount=7), "0 to 1"),
        (lambda x: melisma.render("brethy", x, RATE), "did you mean `breathy`"),
        (lambda x: melisma.render("morph", x, RATE), 'inputs={"other"'),
        (lambda x: melisma.render(GAIN.replace('"gain"', '"gian"'), x, RATE), "patch:6:"),
        (lambda x: melisma.render("breathy", x, RATE, outputs="pich"), "`pitch`"),
    ],
)
def test_a_mistake_is_a_value_error_with_its_cure(take, call, words):
    with pytest.raises(ValueError) as raised:
        call(take)
    assert words in str(raised.value)


@pytest.mark.parametrize(
    ("patch", "samples", "words"),
    [
        ("pitch", np.zeros(RATE), "found no voice"),
        (GAIN, np.array([0.5, np.nan] * 100), "finite"),
        (GAIN, np.array([1000, -1000] * 100), "all but silent"),
    ],
)
def test_a_warning_is_pythons_and_points_at_the_caller(patch, samples, words):
    with pytest.warns(melisma.MelismaWarning, match=words) as caught:
        melisma.render(patch, samples, RATE)
    assert caught[0].filename == __file__


def test_other_threads_run_and_ctrl_c_ends_a_render():
    """The render would take hours, and the signal can be sent only if it has let go of the lock."""

    def interrupt():
        time.sleep(0.3)
        signal.raise_signal(signal.SIGINT)

    # A job that a shell starts in the background ignores the signal.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        melisma.render("formant-choir", duration=50000, sample_rate=8000, singers=32)


def test_recipes_and_nodes_are_listed_with_their_docs():
    breathy = melisma.recipes()["breathy"]
    assert (
        breathy.params["amount"].max == "1" and breathy.inputs["target"].reference and "breathy" in breathy.description
    )
    assert "Hz" in melisma.nodes()["biquad"].keys["freq"].takes
    assert all(node.doc for node in melisma.nodes().values())

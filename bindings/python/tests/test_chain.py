import multiprocessing
import pickle
import re
from pathlib import Path

import numpy as np
import pytest
import soundfile

import melisma
from conftest import RATE
from test_render import GAIN

REPOSITORY = Path(__file__).parents[3]


def test_a_pickle_needs_no_files(take):
    Path("inner.toml").write_text(GAIN)
    Path("outer.toml").write_text(GAIN.replace('type = "gain", in', 'type = "./inner.toml", voice'))
    stored = pickle.dumps(melisma.Chain("outer.toml").set(gain=-20))
    Path("inner.toml").unlink()
    Path("outer.toml").unlink()
    assert np.allclose(pickle.loads(stored).render(take, RATE), take / 10, atol=1e-7)


def test_a_chain_runs_in_other_processes(take):
    chain = melisma.Chain("breathy", amount=0.5)
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert np.array_equal(pool.apply(chain.render, (take, RATE)), chain.render(take, RATE))


@pytest.mark.parametrize("size", [1, 100, 5000])
def test_blocks_of_any_length_give_the_render(take, size):
    chain = melisma.Chain("breathy")
    stereo = np.c_[take, take / 2][:10000]
    processor = chain.processor(RATE, 2)
    for _ in range(2):
        streamed = np.concatenate([processor.process(block) for block in np.split(stereo, len(stereo) // size)])
        assert np.array_equal(streamed[processor.latency :], chain.render(stereo, RATE)[: -processor.latency])
        processor.reset()


def test_params_change_while_it_streams(take):
    patch = GAIN.replace(
        "[nodes]", 'path = { default = 0 }\n[nodes]\nturned = { type = "gain", in = "voice", gain = -1 }'
    )
    patch = patch.replace('in = "voice", gain = "$', 'in = "either", gain = "$')
    processor = melisma.Chain(patch + 'either = { type = "select", in = ["voice", "turned"], index = "$path" }')
    processor = processor.processor(RATE)
    heard = [processor.process(np.ones(4000))]
    for params, level in [({"gain": -20}, 0.1), ({"path": 1}, -0.1), ({"gain": 0}, -1)]:
        processor.set(**params)
        heard.append(processor.process(np.ones(4000)))
        assert heard[-1][-1] == pytest.approx(level)
    assert np.abs(np.diff(np.concatenate(heard)[100:])).max() < 0.01
    with pytest.raises(ValueError, match="-60"):
        processor.set(gain=-100)


def test_notes_are_sung_as_they_are_sent():
    processor = melisma.Chain("sing").processor(RATE, notes="midi")
    assert not processor.process(4000).any()
    processor.send([0x90, 57, 100])
    assert np.median(melisma.render("pitch", processor.process(RATE), RATE)["f0"]) == pytest.approx(220, rel=0.02)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_manuals_examples_run(take, page):
    Path("corpus").mkdir()
    for name in ("take.wav", "corpus/a.wav", "corpus/b.wav"):
        soundfile.write(name, take, RATE)
    blocks = re.findall(r"```python\n(.*?)```", (REPOSITORY / page).read_text(), re.DOTALL)
    names = {"__name__": "__main__"}
    for block in blocks:
        exec(block, names)
    assert names["soft"].shape == take.shape
    if page == "docs/python.md":
        assert names["corpus"].groupby("file")["f0"].median().tolist() == pytest.approx([220, 220], abs=0.1)

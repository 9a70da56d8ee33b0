"""Melisma, a dataflow engine for the singing voice.

    soft = melisma.render("breathy", samples, 48000, amount=0.7)
    f0 = melisma.render("pitch", samples, 48000)["f0"]

`recipes()` and `nodes()` list what there is. A `Chain` keeps a patch with its params, and makes a
`Processor` for sound that comes a block at a time.
"""

from ._catalogue import InputInfo, KeyInfo, NodeInfo, ParamInfo, PatchInfo, nodes, recipes
from ._chain import Chain, render
from ._native import __version__
from ._processor import Processor
from ._warnings import MelismaWarning

__all__ = [
    "Chain",
    "InputInfo",
    "KeyInfo",
    "MelismaWarning",
    "NodeInfo",
    "ParamInfo",
    "PatchInfo",
    "Processor",
    "__version__",
    "nodes",
    "recipes",
    "render",
]

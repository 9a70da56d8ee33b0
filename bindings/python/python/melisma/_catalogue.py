"""The recipes and node types, with their documentation."""

from dataclasses import dataclass
from typing import Any

from . import _native
from ._warnings import warn


@dataclass(frozen=True)
class ParamInfo:
    """A param. Its values are text with their units, as in a patch."""

    name: str
    default: str
    min: str | None
    max: str | None
    choices: list[str]
    doc: str


@dataclass(frozen=True)
class InputInfo:
    """An input. `signal` is what it carries, and a `reference` is studied whole before the sound starts."""

    name: str
    signal: str
    optional: bool
    reference: bool


@dataclass(frozen=True)
class PatchInfo:
    """What a patch does, takes and gives."""

    description: str
    params: dict[str, ParamInfo]
    inputs: dict[str, InputInfo]
    outputs: list[str]


@dataclass(frozen=True)
class KeyInfo:
    """A key or an output of a node type."""

    name: str
    takes: str
    doc: str


@dataclass(frozen=True)
class NodeInfo:
    """A node type."""

    name: str
    family: str
    doc: str
    keys: dict[str, KeyInfo]


def patch_info(fields: dict[str, Any]) -> PatchInfo:
    return PatchInfo(
        description=fields["description"],
        params={param["name"]: ParamInfo(**param) for param in fields["params"]},
        inputs={port["name"]: InputInfo(**port) for port in fields["inputs"]},
        outputs=fields["outputs"],
    )


def recipes() -> dict[str, PatchInfo]:
    """Every recipe by its name: those in your recipe folder, and then the built-in ones."""
    found = {}
    for name in _native.recipe_names():
        try:
            found[name] = patch_info(_native.Chain.open(name).info())
        except ValueError as error:
            warn(f"the recipe `{name}` is left out: {error}")
    return found


def nodes() -> dict[str, NodeInfo]:
    """Every node type by its name."""
    found = {}
    for node in _native.node_types():
        keys = {key["name"]: KeyInfo(**key) for key in node["keys"]}
        found[node["name"]] = NodeInfo(node["name"], node["family"], node["doc"], keys)
    return found

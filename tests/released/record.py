"""Describe what a release's user docs show, for tests/test_released.py to hold later code to.

    git archive COMMIT | tar -x -C OLD
    PYTHONPATH=OLD python tests/released/record.py OLD > tests/released/VERSION.yml

Each release adds a file. An existing one is never recorded again.
"""

import argparse
import ast
import dataclasses
import inspect
import json
import pkgutil
import re
import sys
from pathlib import Path
from typing import get_origin
from unittest import mock

import numpy as np
import yaml

import gsamp_lib as gs
from gsamp_lib.cli import main

STRING = "tag:yaml.org,2002:str"
HOW_TO = ("own_method.ipynb", "ofdm_capture.ipynb")
SCENES = [
    {},
    {"n_users": 40, "n_active": 4, "on_grid": True, "rician_factor": 0},
    {"n_users": 60, "diffuse_fraction": 0.2, "position_error": 0.01, "random_ports_from": 64},
    {"n_users": 60, "positions": [0, 0.4, 1.7], "n_paths": 1},
    {"n_users": 60, "channels": "a"},
    {"n_users": 60, "channels": "b"},
    *(
        {"n_users": 60, "pilots": kind}
        for kind in ("real", "qpsk", "dft", "zadoff-chu", "correlated")
    ),
    {"n_users": 60, "n_chains": 2, "dwell": 4, "repeat_pilots": True},
    {"n_users": 60, "gain_error_db": 1, "phase_error_deg": 10, "carrier_hz": 3.5e9},
    {"n_users": 60, "positions": [[0, 0], [0, 0.5], [0.7, 0.2]]},
    {"n_users": 60, "diffuse_fraction": 0.5, "diffuse_kernel": "jakes", "aperture": 6},
    {
        "n_users": 60,
        "frequencies_hz": [0, 1e5, 2e5, 3e5],
        "max_delay_s": 1e-6,
        "diffuse_fraction": 0.3,
        "delay_spread_s": 2e-7,
        "angle_spread_deg": 5,
    },
]


def plain(value):
    """A value as data that names no module."""
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    if callable(value):
        return f"<{value.__name__}>"
    for kind in (bool, int, float, str):
        if isinstance(value, kind):
            return kind(value)
    return None if value is None else f"<{type(value).__name__}>"


def parameters(function):
    """Each parameter as written in a signature, with a lone * before the keyword-only ones."""
    written, starred = [], False
    for p in inspect.signature(function).parameters.values():
        if p.kind is p.KEYWORD_ONLY and not starred:
            written.append("*")
        starred |= p.kind in (p.KEYWORD_ONLY, p.VAR_POSITIONAL)
        prefix = {p.VAR_POSITIONAL: "*", p.VAR_KEYWORD: "**", p.POSITIONAL_ONLY: "/"}.get(
            p.kind, ""
        )
        default = "" if p.default is p.empty else f"={plain(p.default)!r}"
        written.append(prefix + p.name + default)
    return written


def describe(value):
    """What a caller relies on in a function, class or constant."""
    if isinstance(value, type) and issubclass(value, BaseException):
        return {"bases": [base.__name__ for base in value.__mro__[1:-1]]}
    if callable(value) and get_origin(value) is None:  # a type alias has no signature
        found = {"parameters": parameters(value)}
        if dataclasses.is_dataclass(value):
            found["fields"] = [f.name for f in dataclasses.fields(value) if f.name[0] != "_"]
            if len(found["fields"]) < len(dataclasses.fields(value)):
                del found["parameters"]  # it takes private values, so only the library makes one
        return found
    if isinstance(value, tuple | list | dict):
        return {"items": plain(list(value))}
    return {"kind": "attribute"}


def commands():
    """For each command, its positional arguments in order and its flags."""
    with mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True) as parse:
        main([])
    parser = parse.call_args.args[0]
    [nested] = [a for a in parser._actions if isinstance(a, argparse._SubParsersAction)]
    found = {}
    for name, command in {"gsamp": parser, **nested.choices}.items():
        found[name] = flags = {}
        positional = [a for a in command._actions if not a.option_strings]
        for a in command._actions:
            for flag in a.option_strings or [f"argument {positional.index(a) + 1}"]:
                flags[flag] = {
                    "nargs": a.nargs,
                    "required": a.required,
                    "default": plain(a.default),
                }
                flags[flag] |= {"choices": list(a.choices)} if a.choices else {}
    return found


def figure_parameters(root):
    """The names that each figure's parameters cell sets."""
    return {
        path.stem: [
            node.id
            for cell in json.loads(path.read_text("utf-8"))["cells"]
            if "parameters" in cell["metadata"].get("tags", [])
            for node in ast.walk(ast.parse("".join(cell["source"])))
            if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
        ]
        for path in sorted(root.glob("notebooks/figures/*.ipynb"))
    }


def scene_summary(settings, seed):
    """The active users, and for each array its norm and a sum that every entry moves."""
    if "channels" in settings:
        settings = settings | {"channels": gs.PathSet.munich(settings["channels"])}
    scene = gs.Scenario(**settings).draw(seed)
    summary = {"active": scene.active.tolist()}
    for name in ("Y", "A", "X", "angles", "gains", "noise_var", "positions"):
        values = np.ma.filled(getattr(scene.array if name == "positions" else scene, name), 0)
        values = np.ravel(values)
        norm = np.linalg.norm(values)
        mixed = values @ np.exp(1j * np.arange(values.size)) / norm
        summary[name] = [float(f"{x:.12g}") for x in (norm, mixed.real, mixed.imag)]
    return summary


def code_cells(path):
    cells = json.loads(path.read_text("utf-8"))["cells"]
    return ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]


def public_names(root):
    """The names on the API page, or in the code of the README or of a how-to page."""
    names = {"gsamp_lib:METHODS", "gsamp_lib.model:PILOT_KINDS"}  # which that page's prose names
    page = (root / "book/api.md").read_text("utf-8")
    for kind, target, members in re.findall(r"auto(\w+):: ([\w.]+).*(\n +:members:.*)?", page):
        listed = re.findall(r"\w+", members)[1:]
        stem = f"{target}:" if kind == "module" else ":".join(target.rsplit(".", 1)) + "."
        names |= set() if kind == "module" else {stem[:-1]}
        if members and not listed:
            owner = pkgutil.resolve_name(stem.rstrip("."))
            listed = getattr(owner, "__all__", [name for name in vars(owner) if name[0] != "_"])
        names |= {stem + member for member in listed}
    sources = [cell for name in HOW_TO for cell in code_cells(root / "book" / name)]
    for path in [root / "README.md", *root.glob("book/*.md")]:
        sources += re.findall(r"```python\n(.*?)```", path.read_text("utf-8"), re.DOTALL)
    for node in (node for source in sources for node in ast.walk(ast.parse(source))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("gsamp_lib"):
            names |= {f"{node.module}:{alias.name}" for alias in node.names}
    return sorted(names)


def record(root):
    """The whole description of the release unpacked in `root`."""
    from gsamp_lib.estimators.dispatch import method_options

    figures = sorted(root.glob("notebooks/figures/*.ipynb"))
    assert Path(gs.__file__).is_relative_to(root), "put the release first on PYTHONPATH"
    return {
        "names": {name: describe(pkgutil.resolve_name(name)) for name in public_names(root)},
        "options": {method: method_options(method) for method in gs.METHODS},
        "commands": commands(),
        "figures": figure_parameters(root),
        "notebooks": {path.stem: code_cells(path) for path in figures},
        "scenes": [
            {"settings": settings, "seed": seed, "summary": scene_summary(settings, seed)}
            for seed, settings in enumerate(SCENES)
        ],
    }


if __name__ == "__main__":
    yaml.SafeDumper.add_representer(  # code stays readable
        str, lambda to, text: to.represent_scalar(STRING, text, "|" if "\n" in text else None)
    )
    release = record(Path(sys.argv[1]).resolve())
    style = {"default_flow_style": None, "width": 100, "allow_unicode": True, "encoding": "utf-8"}
    yaml.safe_dump(release, sys.stdout.buffer, sort_keys=False, **style)

# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads from the sources which folder uses which, and reports what goes against the layers."""

import ast
import graphlib
import importlib.util
import re
from pathlib import PurePosixPath

# A folder may use those on earlier lines and on its own, but never in a circle.
CPP_LAYERS = [
    "dsp",
    "core",
    "frame channel radio",
    "acquire forward",
    "single_carrier",
    "ofdm",
    "flood",
    "schemes",
    "nodes",
    "simulate blocks virtual_radio",
]
PYTHON_LAYERS = [
    "_native _support _install _startup",
    "network _training_check _network_fields _network_file _network_table _block_arguments"
    " _schedule",
    "arrays bounds ofdm",
    "diagnosis",
    "_air blocks recordings transfer pattern radios link",
    "sweeps _rehearsal",
    "floods experiments _bench",
    "cli",
]
PACKAGE = "gnuradio.coop"
_SCHEDULER = re.compile(r"pmt/|pybind11/|gnuradio/(\w*block\w*|io_signature|coop/\w+)\.h")
_FUNCTION = r"(?m)^(?:\w[\w:<>,&* ]*[ &*])?(\w+)\("


def read_sources(folder, *patterns):
    paths = sorted(path for pattern in patterns for path in folder.rglob(pattern))
    return {PurePosixPath(path.relative_to(folder)): path.read_text() for path in paths}


def _ranks(layers):
    return {name: rank for rank, line in enumerate(layers) for name in line.split()}


def _against(layers, uses):
    """`uses` are (file, its folder, the folder that it uses), with folders as tuples."""
    ranks, graph = _ranks(layers), {}
    for file, user, used in uses:
        if unknown := {user[0], used[0]} - ranks.keys():
            yield f"{file}: {min(unknown)} has no layer"
        elif ranks[used[0]] > ranks[user[0]]:
            yield f"{file} uses {used[0]}, which is in a later layer"
        elif user != used:
            # Between two branches of the tree, each counts as a whole.
            depth = next(i for i in range(9) if user[: i + 1] != used[: i + 1]) + 1
            graph.setdefault("/".join(user[:depth]), set()).add("/".join(used[:depth]))
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        yield "folders use each other in a circle: " + ", ".join(error.args[1])


def _without_comments(text):
    return re.sub(r'(?s)/\*.*?\*/|//[^\n]*|"(?:\\.|[^"\\\n])*"', "", text)


def _calls(sources, public_headers):
    """A public header is open to all layers, so calls of its functions have to be followed."""
    code = {file: _without_comments(text) for file, text in sources.items()}
    declared = set(re.findall(_FUNCTION, _without_comments("".join(public_headers.values()))))
    homes = {name: set() for name in declared}
    for file, text in code.items():
        for name in declared & set(re.findall(_FUNCTION, text)):
            homes[name].add(file.parts[0])
    for file, text in code.items():
        for name in declared & set(re.findall(r"(?<![\w.>])(\w+)\(", text)):
            if file.parts[0] not in homes[name]:
                # Of several functions with one name, assume the worst.
                for home in homes[name]:
                    yield f"{file}, by {name}(),", file.parts[:1], (home,)


def cpp_faults(sources, public_headers):
    """`sources` are those of lib/, and `public_headers` the kernels'."""
    uses = list(_calls(sources, public_headers))
    for file, text in (sources | public_headers).items():
        for bracket, name in re.findall(r'(?m)^#\s*include\s*([<"])(.*?)[>"]', text):
            included = PurePosixPath(name)
            if _SCHEDULER.match(name) and file.parts[0] != "blocks":
                yield f"{file} is a kernel, but includes {name}"
            elif included in sources and file in sources:
                uses.append((file, file.parent.parts, included.parent.parts))
            elif bracket == '"' and file.parent / name not in sources:
                yield f"{file} must not include {name}, or not by that path"
    yield from _against(CPP_LAYERS, uses)


def _imports(file, text):
    """The dotted names that a module imports, from the package's root. Strings count too."""
    here = ".".join([PACKAGE, *file.parent.parts])
    for node in ast.walk(ast.parse(text)):
        names = []
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), here)
            names = [f"{module}.{alias.name}" for alias in node.names]
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            names = re.findall(rf"(?:from|import) ({PACKAGE}[\w.]+)", node.value)
            if re.fullmatch(rf"(\.{{1,{len(file.parts)}}}|{PACKAGE}\.)\w[\w.]*", node.value):
                names = [importlib.util.resolve_name(node.value, here)]
                names = [name for name in names if "import_module" in text or ".." in node.value]
        yield from (tuple(x.split(".")[2:]) for x in names if x.startswith(f"{PACKAGE}."))


def _exports(text):
    """What an __init__.py lists in __all__, or imports as itself for the other packages."""
    names = {"*"}
    for node in ast.parse(text).body:
        if isinstance(node, ast.ImportFrom):
            names |= {alias.name for alias in node.names if alias.asname == alias.name}
        elif isinstance(node, ast.Assign) and node.targets[0].id == "__all__":
            names |= set(ast.literal_eval(node.value))
    return names


def python_faults(sources):
    """`sources` are those of python/coop/."""
    packages = {file.parent.parts for file in sources}
    uses = []
    for file, text in sources.items():
        user = file.parent.parts or (file.stem,)
        for name in _imports(file, text):
            folder = max((x for x in packages if name[: len(x)] == x), key=len) or name[:1]
            if user != ("__init__",):
                uses.append((file, user, folder))
            init = PurePosixPath(name[0], "__init__.py")
            foreign = name[0] != user[0] and init in sources and len(name) > 1
            if foreign and name[1] not in _exports(sources[init]):
                yield f"{file} imports {'.'.join(name)}, which {name[0]} does not export"
    yield from _against(PYTHON_LAYERS, uses)

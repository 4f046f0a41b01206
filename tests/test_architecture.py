import ast
from collections import Counter
from graphlib import TopologicalSorter
from importlib.util import resolve_name

import pytest

from szvd_cli import __version__
from szvd_cli.methods.penalties import PENALTIES
from szvd_cli.methods.registry import METHODS

from .synthetic import ROOT

PACKAGE = ROOT / "szvd_cli"
# Each may import only from those after it. "" is the package's own face.
LAYERS = [
    *("", "__main__", "cli", "api", "report", "evaluation", "training", "explain", "model"),
    *(
        "methods",
        "steps",
        "load",
        "advice",
        "windows",
        "io",
        "core",
        "dataset",
        "labels",
        "limits",
        "files",
    ),
    *("python_messages", "errors", "messages", "wording"),
]
# The same holds within io/.
IO_LAYERS = [
    *(
        "read",
        "checks",
        "fill_values",
        "multifile",
        "formats",
        "labelling",
        "memory",
        "align",
        "layout",
        "batch",
    ),
    *("metadata", "table", "sources", "readings", "request", "errors"),
]


def imported(source, package):
    """The full name of everything that a module imports, however it is spelt."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def rank(name):
    layer = [*name.split("."), ""][1]
    return LAYERS.index(layer if layer in LAYERS else "")


def upward(source, module):
    ours = [n for n in imported(source, module.rpartition(".")[0]) if n.startswith("szvd_cli")]
    return [name for name in ours if rank(name) < rank(module) and name != "szvd_cli.__version__"]


def modules():
    for path in PACKAGE.rglob("*.py"):
        yield ".".join(path.relative_to(ROOT).with_suffix("").parts), path.read_text("utf-8")


def test_imports_run_one_way():
    assert {path.stem for path in PACKAGE.glob("[a-z]*") if path.stem != "py"} <= set(LAYERS)
    assert [(module, name) for module, source in modules() for name in upward(source, module)] == []


@pytest.mark.parametrize(
    "line",
    [
        "from .. import cli",
        "from ..cli.fit import fit",
        "import szvd_cli.report.text",
        "from szvd_cli import training",
        "from szvd_cli import load_model",
        "def later():\n    from szvd_cli.model import file",
    ],
)
def test_every_spelling_of_an_upward_import_is_seen(line):
    assert upward(line, "szvd_cli.core.admm")


def test_no_layer_tests_for_the_name_of_a_method_or_a_penalty():
    names = {*METHODS, *(usage for kind in PENALTIES for usage in kind.usage)}
    tests = [
        (module, node.lineno)
        for module, source in modules()
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Compare)
        and names & {part.value for part in ast.walk(node) if isinstance(part, ast.Constant)}
    ]
    assert tests == []


def test_the_folders_of_io_import_one_way():
    def depth(name):
        return IO_LAYERS.index(name.split(".")[2])

    upwards = [
        (module, name)
        for module, source in modules()
        if module.startswith("szvd_cli.io.") and module != "szvd_cli.io.__init__"
        for name in imported(source, module.rpartition(".")[0])
        if name.startswith("szvd_cli.io.") and depth(name) < depth(module)
    ]
    assert upwards == []


def test_no_modules_import_each_other_in_a_circle():
    sources = dict(modules())
    graph = {}
    for module, source in sources.items():
        names = list(imported(source, module.rpartition(".")[0]))
        graph[module] = {*names, *(name.rpartition(".")[0] for name in names)} & set(sources)
    assert len(list(TopologicalSorter(graph).static_order())) == len(sources)


def test_no_two_classes_share_a_name():
    names = Counter(
        node.name
        for _, source in modules()
        for node in ast.parse(source).body
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_")
    )
    assert [name for name, count in names.items() if count > 1] == []


def test_every_module_and_public_definition_has_a_docstring():
    bare = []
    for module, source in modules():
        tree = ast.parse(source)
        definitions = [one for one in tree.body if isinstance(one, ast.FunctionDef | ast.ClassDef)]
        public = [tree, *(one for one in definitions if not one.name.startswith("_"))]
        bare += [(module, getattr(one, "name", "")) for one in public if not ast.get_docstring(one)]
    assert bare == []


def test_the_citation_has_the_version():
    assert f"\nversion: {__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")

import ast
from importlib.util import resolve_name

import pytest

from szvd_cli.methods.penalties import PENALTIES
from szvd_cli.methods.registry import METHODS

from .synthetic import ROOT

PACKAGE = ROOT / "szvd_cli"
# Each may import only from those after it. "" is the package's own face.
LAYERS = [
    *("", "__main__", "cli", "api", "report", "evaluation", "training", "explain", "model"),
    *("methods", "steps", "load", "windows", "io", "core", "dataset", "labels", "limits", "files"),
    *("python_messages", "wording", "errors", "messages"),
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

import ast
from collections import Counter
from graphlib import TopologicalSorter
from importlib.util import resolve_name

import pytest

from szvd_cli import __version__
from szvd_cli.methods.penalties import PENALTIES
from szvd_cli.methods.registry import METHODS
from szvd_cli.steps.registry import transforms

from .synthetic import ROOT

PACKAGE = ROOT / "szvd_cli"
# Each may import only from those after it. "" is the package's own face.
LAYERS = [
    *("", "__main__", "cli", "api", "export", "report", "evaluation", "training", "explain"),
    *("model", "methods", "steps", "load", "checks", "reading", "windows", "core", "data"),
    *("labels", "limits", "files", "outputs", "threads", "errors", "messages", "wording"),
]
# The same holds within reading/.
READ_LAYERS = [
    "paths",
    "recordings",
    "folder",
    "axis_file",
    "content",
    "files",
    "formats",
    "labels",
    "tables",
    "infer",
    "text",
    "options",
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


def test_the_folders_of_read_import_one_way():
    def depth(name):
        return READ_LAYERS.index(name.split(".")[2])

    upwards = [
        (module, name)
        for module, source in modules()
        if module.startswith("szvd_cli.reading.") and module != "szvd_cli.reading.__init__"
        for name in imported(source, module.rpartition(".")[0])
        if name.startswith("szvd_cli.reading.") and depth(name) < depth(module)
    ]
    assert upwards == []


def test_formats_know_of_no_model_and_windows_of_no_file():
    uses = {
        (module.split(".")[1 + ("formats" in module)], part)
        for module, source in modules()
        if module.startswith(("szvd_cli.reading.formats", "szvd_cli.windows"))
        for name in imported(source, module.rpartition(".")[0])
        for part in name.split(".")
    }
    assert not uses & {("formats", "schema"), ("formats", "infer"), ("windows", "reading")}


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


def test_no_docstring_opens_by_pointing_at_itself():
    openings = [
        (module, (ast.get_docstring(node) or "")[:30])
        for module, source in modules()
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef)
    ]
    assert [one for one in openings if one[1].startswith(("This ", "These ", "Here "))] == []


def test_nothing_above_the_steps_asks_which_transform_it_has():
    classes = {step.__name__ for step in transforms().values()} | {"Points", "FeatureUnion"}
    telling = classes | set(transforms())
    asks = []
    for module, source in modules():
        for node in ast.walk(ast.parse(source)) if rank(module) < rank("szvd_cli.steps") else []:
            is_a_check = isinstance(node, ast.Call) and ast.unparse(node.func) == "isinstance"
            if is_a_check or isinstance(node, ast.Compare):
                words = {
                    getattr(one, "id", 0) if is_a_check else getattr(one, "value", 0)
                    for one in ast.walk(node)
                }
                asks += [(module, word) for word in words & telling]
    # A migration must name the steps of its own day.
    assert {module for module, _ in asks} == {"szvd_cli.model.migrate"}


def test_the_citation_has_the_version():
    assert f"\nversion: {__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")

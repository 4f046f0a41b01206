import ast

from .made import ROOT

LAYERS = "cli estimators report selection methods model features data core".split()  # noqa: SIM905


def test_imports_run_one_way():
    upward, seen = [], 0
    for rank, layer in enumerate(LAYERS):
        for path in (ROOT / "szvd_cli" / layer).rglob("*.py"):
            depth = len(path.relative_to(ROOT / "szvd_cli").parts)
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                if isinstance(node, ast.ImportFrom) and node.level == depth and node.module:
                    seen += 1
                    if node.module.split(".")[0] in LAYERS[:rank]:
                        upward.append(f"{path.name} imports {node.module}")
    assert seen
    assert upward == []

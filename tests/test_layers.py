import ast
from pathlib import Path

import basepoint

LAYERS = ["cli", "service", "demo", "formats", "control", "solvers", "model"]
PACKAGE = Path(basepoint.__file__).parent


def imported_layers(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for alias in node.names:
                package, layer, *_ = f"{prefix}{alias.name}.".split(".")
                if package == "basepoint" and layer in LAYERS:
                    yield layer


def test_imports_point_down_the_layers():
    found = {
        (layer, imported)
        for layer in LAYERS
        for path in (PACKAGE / layer).rglob("*.py")
        for imported in imported_layers(path)
    }
    assert ("solvers", "model") in found
    assert [pair for pair in found if LAYERS.index(pair[1]) < LAYERS.index(pair[0])] == []

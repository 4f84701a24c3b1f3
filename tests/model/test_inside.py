import ast

import rhythmswap as rs


def test_only_the_model_touches_its_private_attributes(root):
    samples = rs.parse("x."), rs.catalog()
    private = {name for sample in samples for name in dir(sample) if name.startswith("_")}
    private -= {*dir(rs.distance_matrix("clave")), "_repr_html_"}
    found = [
        f"{path.name}:{node.lineno} {node.attr}"
        for path in (root / "src" / "rhythmswap").rglob("*.py")
        if path.parent.name != "model"
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Attribute)
        and node.attr in private
        and not node.attr.startswith("__")
        and ast.unparse(node.value) != "self"
    ]
    assert "_packed" in private and found == []

"""What the declarations say of each key, for the manual's reference and the server's schema."""

import ast
import inspect
import sys
from functools import cache
from itertools import pairwise

from typing_extensions import is_typeddict


@cache
def remarks_of(declared: type) -> dict[str, str]:
    """The docstring under each field or member, with those of the class's bases."""
    remarks: dict[str, str] = {}
    for base in getattr(declared, "__orig_bases__", ()):
        if is_typeddict(base):
            remarks |= remarks_of(base)
    module = ast.parse(inspect.getsource(sys.modules[declared.__module__]))
    classes = [node for node in module.body if isinstance(node, ast.ClassDef) and node.name == declared.__name__]
    for field, following in pairwise(statement for node in classes for statement in node.body):
        if isinstance(following, ast.Expr) and isinstance(field, ast.AnnAssign | ast.Assign):
            target = field.target if isinstance(field, ast.AnnAssign) else field.targets[0]
            remarks[ast.unparse(target)] = " ".join(ast.literal_eval(following.value).split())
    return remarks

"""Write the pages of this folder from the declarations: `make reference`. A test keeps them current."""

import inspect
from enum import Enum
from pathlib import Path
from pkgutil import resolve_name
from types import NoneType, UnionType
from typing import Annotated, Literal, NotRequired, Required, Union, get_args, get_origin

import typer.main
from typing_extensions import get_type_hints, is_typeddict

import osnowa
from osnowa.cli import app
from osnowa.core.codes import Code
from osnowa.core.options import options_of
from osnowa.formats.documents import archive, exports, jobs, operations, reading, readjustment, results, server, stored
from osnowa.formats.documents.remarks import remarks_of
from osnowa.surveys.analyses.registry import ANALYSES

NOTICE = "<!-- Written by `make reference` from the declarations. Change those, and not this page. -->"

OPTION_SETS = {
    "Adjusting options": osnowa.AdjustOptions,
    "Reading options": osnowa.ReadOptions,
    "Job options": osnowa.JobOptions,
}

DOCUMENTS = {
    "adjust": results.ResultDocument,
    "show": results.ResultDocument,
    "feed-back": results.ResultDocument,
    "read": reading.ReadingDocument,
    "import": stored.ImportDocument,
    "networks": list[stored.NetworkEntry],
    "results": list[stored.ResultEntry],
    "covariance": stored.CovarianceDocument,
    "verify": stored.VerifyDocument | operations.VerifyAllDocument,
    "report": exports.ExportDocument,
    "export": exports.ExportDocument,
    "publish": archive.OutcomeDocument,
    "withdraw": archive.OutcomeDocument,
    "retire": archive.OutcomeDocument,
    "rename": archive.OutcomeDocument,
    "import-coordinates": archive.OutcomeDocument,
    "coordinates": list[archive.CoordinateEntry],
    "history": list[archive.HistoryEntry],
    "lineage": archive.PointLineageDocument | stored.LineageDocument,
    "publications": list[archive.PublicationEntry],
    "registers": list[archive.RegisterEntry],
    "stale": list[archive.StaleEntry],
    "refresh": archive.RefreshDocument,
    "readjust": readjustment.ReadjustmentDocument,
    "submit": jobs.BatchDocument,
    "wait": list[jobs.JobEntry],
    "jobs": list[jobs.JobEntry] | jobs.JobDetail,
    "cancel": jobs.JobIds,
    "retry": jobs.JobIds,
    "copy-database": operations.CopyDocument,
    "prune": operations.PruneDocument,
    "token list": list[server.TokenEntry],
}
ANALYSIS_DOCUMENTS = {name: resolve_name(analysis.document) for name, analysis in ANALYSES.items()}

PLAIN_TYPES = {str: "text", int: "integer", float: "number", bool: "boolean", NoneType: "null", object: "any"}


def pages():
    """By file name."""
    lines = {
        "commands.md": commands_page(),
        "json.md": documents_page("JSON documents", DOCUMENTS),
        "json-analyses.md": documents_page("JSON documents of analyses", ANALYSIS_DOCUMENTS),
        "codes.md": codes_page(),
    }
    return {name: "\n".join([NOTICE, *page, ""]) for name, page in lines.items()}


def table(headings, rows):
    cells = [headings, ["---"] * len(headings), *rows]
    return ["", *("| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in cells)]


def commands(group=None, prefix=""):
    """Each command by its words, as in 'analyse ties'."""
    for name, command in (group or typer.main.get_command(app)).commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, f"{name} ")
        else:
            yield prefix + name, command


def commands_page():
    yield "# Commands"
    yield ""
    yield "`--json` prints [one document](json.md), and `--all` does not cut long tables short."
    yield "The options that several commands share are [at the end](#adjusting-options)."
    for name, command in commands():
        yield from command_section(name, command)
    for title, declared in OPTION_SETS.items():
        yield f"\n## {title}\n\nThe arguments of `osnowa.{declared.__name__}`, and their keys in a batch file."
        yield from table(("flag", "key", "argument", "does"), map(option_row, options_of(declared)))


def command_section(name, command):
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    flags = {each.opts[0]: each for each in command.params if each.param_type_name == "option"}
    usage = [f"osnowa {name}", *map(argument_word, arguments)]
    usage += [f"[{flag}]" for flag in ("--json", "--all") if flags.pop(flag, None)]
    shared = []
    for title, declared in OPTION_SETS.items():
        its_flags = [each.flag for each in options_of(declared) if each.declaration.has_flag]
        if flags.keys() >= set(its_flags):
            shared.append(f"[{title.lower()}](#{title.lower().replace(' ', '-')})")
            flags = {flag: each for flag, each in flags.items() if flag not in its_flags}
    also = f" It takes the {', '.join(shared)}." if shared else ""
    yield f"\n## {name}\n\n`{' '.join(usage)}`\n\n{inspect.cleandoc(command.help)}{also}"
    rows = [(f"`{argument_word(each)}`", each.help) for each in arguments if each.help]
    rows += [(f"`{', '.join(each.opts)}`", flag_help(each)) for each in flags.values()]
    if rows:
        yield from table(("takes", "is"), rows)


def argument_word(argument):
    word = (argument.metavar or argument.name.upper()).strip("[]")
    return word if argument.required else f"[{word}]"


def flag_help(flag):
    return with_default(flag.help, flag.default) + (" Required." if flag.required else "")


def option_row(option):
    flag = f"`{option.flag}`" if option.declaration.has_flag else ""
    return flag, f"`{option.key}`", f"`{option.name}`", with_default(option.declaration.help, option.written_default)


def with_default(text, default):
    return f"{text} Default: {default}." if default else text


def documents_page(title, documents):
    yield f"# {title}"
    yield ""
    yield "What `--json` prints, and the Python API returns. A key marked ? is left out where it does not apply."
    nested = {}
    yield from table(("of", "is"), [(f"`{name}`", type_text(each, nested)) for name, each in documents.items()])
    written = set()
    while waiting := [name for name in nested if name not in written]:
        written.add(waiting[0])
        yield from document_section(nested[waiting[0]], nested)


def document_section(document, nested):
    yield f"\n## {document.__name__}"
    if document.__doc__:
        yield "\n" + " ".join(inspect.cleandoc(document.__doc__).split("\n\n")[0].split())
    remarks = remarks_of(document)
    keys_by_meaning = {}
    for key, annotation in get_type_hints(document, include_extras=True).items():
        mark = "?" if key in document.__optional_keys__ else ""
        meaning = (type_text(annotation, nested), remarks.get(key, ""))
        keys_by_meaning.setdefault(meaning, []).append(f"`{key}`{mark}")
    yield from table(
        ("keys", "type", "note"), [(", ".join(keys), *meaning) for meaning, keys in keys_by_meaning.items()]
    )


def type_text(annotation, nested):
    """A type in words. The documents that it names are added to `nested`."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return arguments[1].symbol
    if origin in (Required, NotRequired):
        return type_text(arguments[0], nested)
    if origin in (Union, UnionType):
        return " or ".join(type_text(each, nested) for each in arguments)
    if origin is Literal:
        return " or ".join(f"`{each}`" for each in arguments)
    if origin is tuple:
        return f"[{', '.join(type_text(each, nested) for each in arguments)}]"
    if origin is not None:
        return f"list of {type_text(arguments[0], nested)}" if len(arguments) == 1 else "object"
    if is_typeddict(annotation):
        if nested.setdefault(annotation.__name__, annotation) is not annotation:
            raise ValueError(f"two documents are named {annotation.__name__}")
        return f"[{annotation.__name__}](#{annotation.__name__.lower()})"
    if annotation is Code:
        return "[a code](codes.md)"
    if issubclass(annotation, Enum):
        return " or ".join(f"`{member}`" for member in annotation)
    return PLAIN_TYPES[annotation]


def codes_page():
    yield "# Codes of findings"
    yield ""
    yield "A warning has its code under `findings`, and a fault in `InputError.findings`."
    yield "Codes never change, while texts may."
    yield from table(("code", "means"), [(f"`{code}`", remarks_of(Code)[code.name]) for code in Code])


if __name__ == "__main__":
    for file_name, text in pages().items():
        Path(__file__).with_name(file_name).write_text(text, encoding="utf-8")

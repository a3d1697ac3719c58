"""The public interface of the installed Osnowa, as plain data."""

import inspect
import tempfile
from dataclasses import fields, is_dataclass
from pathlib import Path

import typer.main

import osnowa
from osnowa.cli import app


def describe_interface():
    return {"python": python_names(), "commands": dict(commands(typer.main.get_command(app), ()))}


def python_names():
    """Each public name with its parameters, or with None if it cannot be called."""
    named = {name: getattr(osnowa, name) for name in dir(osnowa) if not name.startswith("_")}
    named |= {f"analyses.{name}": getattr(osnowa.analyses, name) for name in osnowa.analyses.__all__}
    classes = {name: value for name, value in named.items() if inspect.isclass(value)}
    with tempfile.TemporaryDirectory() as folder, osnowa.Project(f"sqlite:///{Path(folder, 'empty.db')}") as project:
        classes["Project.queue"] = type(project.queue)
    described = {name: parameters(value) for name, value in named.items()}
    for made_for_the_caller in ("Register", "Result"):
        described[made_for_the_caller] = None
    for class_name, value in classes.items():
        described |= {f"{class_name}.{name}": parameters(member) for name, member in members(value).items()}
    return dict(sorted(described.items()))


def members(class_):
    inherited = {*dir(tuple), *dir(Exception)}
    found = {name: member for name, member in inspect.getmembers(class_) if name not in inherited}
    if is_dataclass(class_):
        found |= {field.name: None for field in fields(class_)}
    return {name: member for name, member in found.items() if not name.startswith("_")}


def parameters(value):
    """Each as its name, its kind, and its default if that is plain data."""
    if not callable(value):
        return None
    try:
        listed = inspect.signature(value).parameters.values()
    except ValueError:  # an exception that keeps the built-in constructor
        return None
    return [[each.name, each.kind.name, default_of(each)] for each in listed if each.name != "self"]


def default_of(parameter):
    if parameter.default is parameter.empty:
        return "required"
    is_plain = isinstance(parameter.default, str | int | float | tuple | None)
    return repr(parameter.default) if is_plain else "optional"


def commands(command, words):
    if hasattr(command, "commands"):
        for name, subcommand in command.commands.items():
            yield from commands(subcommand, (*words, name))
        return
    arguments = [form(each) for each in command.params if each.param_type_name == "argument"]
    options = [each for each in command.params if each.param_type_name == "option"]
    flags = {flag: form(each) for each in options for flag in each.opts}
    yield " ".join(words), {"arguments": arguments, "flags": flags}


def form(parameter):
    """How a command takes an argument or a flag."""
    values = 0 if getattr(parameter, "is_flag", False) else parameter.nargs
    return {"values": values, "required": parameter.required, "default": parameter.default}

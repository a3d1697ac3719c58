"""Commands for the server. What needs FastAPI or SQLAlchemy is imported in a command's body, to keep `--help` quick."""

import sys
from typing import Annotated

import typer
from typer import Argument, Option

from osnowa.cli import flags
from osnowa.cli.flags import Json
from osnowa.cli.output import print_rows, say
from osnowa.cli.session import project
from osnowa.core.users import UserRole
from osnowa.web.options import ServeOptions

app = typer.Typer()
token_app = typer.Typer(help="Give and revoke access to the server.", no_args_is_help=True)

Holder = Annotated[str, Argument(metavar="NAME", help="Whose it is. This is recorded as the author.")]


@app.command()
@flags.with_options
def serve(options: ServeOptions) -> None:
    """Serve the register and the queue to browsers, programs and GIS."""
    from osnowa.web.serving import serve

    serve(options, _say_at_once)


def _say_at_once(line: str) -> None:
    say(line)
    sys.stdout.flush()


@token_app.command("add")
def add_token(name: Holder, role: Annotated[UserRole, Option(help="reader, surveyor or publisher.")]) -> None:
    """Print a new token. It cannot be shown again."""
    from osnowa.api.serving import tokens

    with project() as opened:
        secret = tokens.add_token(opened, name, role)
    print(secret)  # as it is: `say` might take a part of it for a password, and hide that


@token_app.command("list")
def list_tokens(as_json: Json = False) -> None:
    """List the tokens, without their secrets."""
    from osnowa.api.serving import tokens
    from osnowa.formats.pages.operations import tokens_listing

    with project() as opened:
        rows = tokens.list_tokens(opened)
    print_rows(tokens_listing(rows), as_json, "There is no token.")


@token_app.command("revoke")
def revoke_token(name: Holder) -> None:
    """End a token at once, in browsers too."""
    from osnowa.api.serving import tokens

    with project() as opened:
        tokens.revoke_token(opened, name)
    say(f"Revoked the token of {name}.")

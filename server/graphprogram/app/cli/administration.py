"""The commands under `tokens`, `keys` and `store`."""

from typing import Annotated

import typer

from graphprogram.app.cli.terminal import (
    JsonFlag,
    complain,
    open_service,
    print_json,
    reporting,
    say,
    say_table,
)
from graphprogram.library.keys import PrivateKey

tokens = typer.Typer(no_args_is_help=True, help="Create, list and revoke bearer tokens.")
keys = typer.Typer(no_args_is_help=True, help="Create, show, trust and rotate signing keys.")
store = typer.Typer(no_args_is_help=True, help="Move the library.")


@tokens.command("create")
@reporting
def create_token(
    user: str, admin: Annotated[bool, typer.Option("--admin", help="It sees and may do everything.")] = False
) -> None:
    """Print a new token, once. From the first one on, every HTTP caller needs a token."""
    with open_service() as service:
        say(service.create_token(user, admin=admin))


@tokens.command("list")
@reporting
def list_tokens(as_json: JsonFlag = False) -> None:
    """List the tokens, without their secrets."""
    with open_service() as service:
        records = service.list_tokens()
    if as_json:
        print_json([record.to_json() for record in records])
    else:
        rows = (
            (each.id, each.user, "admin" if each.admin else "user", each.created_at, each.revoked_at or "")
            for each in records
        )
        say_table(("id", "user", "role", "created", "revoked"), rows)


@tokens.command()
@reporting
def revoke(token_id: Annotated[int, typer.Argument(metavar="ID")]) -> None:
    """Refuse a token from now on."""
    with open_service() as service:
        service.revoke_token(token_id)
    say(f"Revoked token {token_id}.")


@keys.command("create")
@reporting
def create_key() -> None:
    """Print a new private key for GRAPHPROGRAM_SIGNING_KEY. Nothing is stored."""
    key = PrivateKey()
    say(key.reveal())
    complain(f"Its public key is {key.public}")


@keys.command()
@reporting
def show(
    every: Annotated[bool, typer.Option("--all", help="Every trusted key, with its id.")] = False,
) -> None:
    """Print the public key of the key that signs."""
    with open_service() as service:
        trusted = service.trusted_keys()
    say("\n".join(f"{key.id} {key}" for key in trusted) if every else str(trusted[0]))


@keys.command()
@reporting
def trust(
    key: Annotated[str, typer.Argument(metavar="PUBLIC_KEY", help="The key, or a file that holds it.")],
) -> None:
    """Accept what another key has signed."""
    with open_service() as service:
        say(f"The key {service.trust_key(key).id} is trusted.")


@keys.command()
@reporting
def rotate() -> None:
    """Sign with a new key from now on. What the old one signed still verifies."""
    with open_service() as service:
        say(str(service.rotate_key()))


@store.command()
@reporting
def copy(
    target: Annotated[
        str, typer.Argument(help="A postgresql:// URL, or a SQLite file, that is not yet in use.")
    ],
    source: Annotated[
        str | None, typer.Option("--from", help="The store to copy, if not the configured one.")
    ] = None,
) -> None:
    """Copy programs, history, tokens and registrations, with their ids and signatures."""
    with open_service(store=source) as service:
        copied, signer = service.copy_store(target), service.trusted_keys()[0]
    say(
        "Copied "
        f"{', '.join(f'{count:,} {table}' for table, count in copied.items() if count) or 'an empty store'}."
    )
    say(f"Its servers must sign with the key {signer}, or have it in GRAPHPROGRAM_TRUSTED_KEYS.")

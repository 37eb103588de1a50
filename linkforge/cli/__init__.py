"""The command line: parse, call the API, print."""

from linkforge.cli.app import app


def main() -> None:
    app(prog_name="linkforge")

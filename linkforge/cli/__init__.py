"""The command line: parse, call the API, print."""

from linkforge.cli import signals


def main() -> None:
    signals.occupy_closed_streams()
    signals.stop_cleanly()
    from linkforge.cli.app import app

    app(prog_name="linkforge")

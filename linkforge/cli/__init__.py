"""The command line parses its arguments, calls the API and prints. `app.py` is the file to start with."""

from linkforge.cli import process


def main() -> None:
    process.occupy_closed_streams()
    process.stop_cleanly()
    process.economise()
    from linkforge.cli.app import app

    app(prog_name="linkforge")

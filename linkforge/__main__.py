"""`python -m linkforge` is the `linkforge` command."""

from linkforge.cli import main

main()

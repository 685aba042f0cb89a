"""`python -m acpar`."""

from acpar.cli.main import main

main()

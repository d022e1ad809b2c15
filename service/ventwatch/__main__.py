"""`python -m ventwatch`."""

from ventwatch.cli.main import main

main()

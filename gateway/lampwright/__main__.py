"""`python -m lampwright`."""

from lampwright.cli import main

main()

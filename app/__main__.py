"""The entry point of `python -m mechwright`."""

from mechwright.cli import main

main(prog_name="mechwright")

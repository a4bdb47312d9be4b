"""`python -m jointmap`."""

from .cli import run

run()

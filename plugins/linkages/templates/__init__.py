"""A commented problem for each linkage task, as `mechwright new` writes it."""

from importlib.resources import files


def template_of(task: str) -> str:
    """Return the text of a task's problem."""
    return files(__name__).joinpath(f"{task}.toml").read_text("utf-8")

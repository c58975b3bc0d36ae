"""Chooses tests by the words in their titles."""

from ..compiler.records import CompiledTest


def is_selected(test: CompiledTest, pattern: str | None) -> bool:
    """Phrases are joined by `and`, `or` and `not`, and sought in the title and the file's name."""
    path = test.span.source.path
    text = " ".join(f"{path.name if path else ''} :: {test.title}".casefold().split())

    def holds(phrase: str) -> bool:
        return not holds(phrase[4:]) if phrase.startswith("not ") else phrase in text

    choices = " ".join((pattern or "").casefold().split()).split(" or ")
    return any(all(map(holds, choice.split(" and "))) for choice in choices)

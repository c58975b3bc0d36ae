import pytest

from cedant.data.files import DataFile


@pytest.fixture
def saved(tmp_path):
    """Writes text or bytes, and gives the file."""

    def save(content, name="claims.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return DataFile(name, tmp_path)

    return save


@pytest.fixture
def refused():
    """Calls a reader that must fail, and gives the title and the hint."""
    from cedant.diagnostics import CedantError

    def message(reader, *arguments, **named):
        with pytest.raises(CedantError) as caught:
            reader(*arguments, **named)
        (diagnostic,) = caught.value.diagnostics
        return f"{diagnostic.title}\n{diagnostic.hint}"

    return message

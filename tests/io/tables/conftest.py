import pytest

from reportgen.config.source import SourceSettings
from reportgen.errors import FileError
from reportgen.mdb.source import read_source


@pytest.fixture
def read(tmp_path):
    """Reads a path, or a file of this text or these bytes, with these settings."""

    def read(content, **settings):
        path = content
        if isinstance(content, str | bytes):
            path = tmp_path / "pairs.csv"
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_source(path, SourceSettings(files=path, product="p", insitu="i", **settings))

    return read


@pytest.fixture
def refusal(read):
    """The reason for which a file is refused."""

    def refusal(content, **settings):
        with pytest.raises(FileError) as caught:
            read(content, **settings)
        assert "pairs" in str(caught.value.path)
        return caught.value.reason

    return refusal

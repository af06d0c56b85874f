import warnings

import pytest

import wmad


@pytest.fixture
def read(tmp_path):
    def read_content(content, **options):
        path = tmp_path / "jobs.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return wmad.read(path, **options)

    return read_content


@pytest.fixture
def told(read):
    """Reads as `read` does, and also gives the warnings, one on each line."""

    def read_and_listen(content, **options):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            instance = read(content, **options)
        return instance, "\n".join(str(warning.message) for warning in caught)

    return read_and_listen

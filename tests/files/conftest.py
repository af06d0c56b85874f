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
def asked(read):
    """Reads as `read` does, and gives the message of the refusal."""

    def read_in_vain(content, **options):
        with pytest.raises(wmad.InputError) as refusal:
            read(content, **options)
        return str(refusal.value)

    return read_in_vain

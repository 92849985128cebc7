import pytest

import pcgkit


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    pcgkit.export(folder)
    return folder

import pytest

from support.sites import write_site
from support.stores import Store


@pytest.fixture(params=["sqlite", "postgresql"])
def store(request, tmp_path):
    sqlite = request.param == "sqlite"
    location = tmp_path / "m.db" if sqlite else request.getfixturevalue("postgres").new_database()
    made = Store(write_site(tmp_path, sample_every="1 s"), location)
    yield made
    made.database.close()

import pytest

from support.monitors import chromium
from support.sites import write_site
from support.stores import Store


@pytest.fixture(params=["sqlite", "postgresql"])
def store(request, tmp_path):
    sqlite = request.param == "sqlite"
    location = tmp_path / "m.db" if sqlite else request.getfixturevalue("postgres").new_database()
    made = Store(write_site(tmp_path, sample_every="1 s"), location)
    yield made
    made.database.close()


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def room(browser, tmp_path, mosquitto):
    from support.rooms import control_room  # which skips, without Playwright

    with control_room(browser, tmp_path, mosquitto) as made:
        yield made

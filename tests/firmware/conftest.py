import pytest

from support.boards import ntp_reply, udp_server
from support.brokers import Listener


@pytest.fixture
def ntp():
    with udp_server(ntp_reply) as port:
        yield port


@pytest.fixture
def heard(mosquitto):
    with Listener(mosquitto.port) as listener:
        yield listener

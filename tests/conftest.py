import logging

import pytest
from hypothesis import settings

from tests.support.broker import Mosquitto

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def mosquitto(tmp_path):
    """Not yet started."""
    broker = Mosquitto(tmp_path)
    yield broker
    broker.close()


@pytest.fixture(autouse=True)
def no_hidden_errors(caplog):
    """The gateway survives its own bugs, so a test must look for them in the log."""
    yield
    errors = [r for r in caplog.get_records("call") if r.levelno >= logging.ERROR]
    assert not [r.getMessage() for r in errors if r.exc_info or r.name == "asyncio"]

import pytest
from support.ships import write_ship

from seafmu.ships.reader import read_ship
from seafmu.system.toml_table import TomlTable


@pytest.fixture
def read(tmp_path):
    return lambda content: read_ship(TomlTable.read(write_ship(tmp_path, content)))

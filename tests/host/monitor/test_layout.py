import re

from support import ROOT


def test_all_sql_is_in_storage():
    statement = re.compile(r"\b(SELECT|INSERT INTO|DELETE FROM|UPDATE \w+ SET|FROM \w+ WHERE)\b")
    sources = (ROOT / "host").rglob("*.py")
    assert {path.parent.name for path in sources if statement.search(path.read_text())} == {
        "storage"
    }

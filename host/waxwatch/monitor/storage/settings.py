"""Every settings message that a node was sent."""

from waxwatch.monitor.records import SettingsText
from waxwatch.monitor.storage.database import Transaction


def save_desired(db: Transaction, node: str, text: SettingsText) -> None:
    db.run("UPDATE nodes SET desired = ? WHERE name = ?", text.version, node)
    db.run(
        "INSERT INTO settings (node, version, checksum, message) VALUES (?, ?, ?, ?) "
        "ON CONFLICT DO NOTHING",
        *(node, text.version, text.checksum, text.message),
    )


def find(db: Transaction, node: str, version: int, checksum: str) -> SettingsText | None:
    source = "FROM settings WHERE node = ? AND version = ? AND checksum = ?"
    return db.record(SettingsText, source, node, version, checksum)


def desired(db: Transaction, node: str) -> SettingsText | None:
    source = "FROM settings, nodes WHERE node = name AND version = desired AND name = ?"
    return db.record(SettingsText, source, node)

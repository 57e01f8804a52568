"""The nodes that are out of service."""

from waxwatch.monitor.records import Outage
from waxwatch.monitor.storage.database import Transaction


def every(db: Transaction) -> dict[str, Outage]:
    return {outage.node: outage for outage in db.records(Outage, "FROM outages")}


def find(db: Transaction, node: str) -> Outage | None:
    return db.record(Outage, "FROM outages WHERE node = ?", node)


def save(db: Transaction, outage: Outage) -> None:
    db.insert("outages", [outage], "node")


def remove(db: Transaction, node: str) -> None:
    db.run("DELETE FROM outages WHERE node = ?", node)

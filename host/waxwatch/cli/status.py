"""`waxwatch status`."""

from argparse import Namespace
from dataclasses import asdict

import waxwatch
from waxwatch.cli.output import say, say_aside, say_json
from waxwatch.pages import table

_REMARKS = {
    "sensor_faults": "sensor fault",
    "crash": "restarted after a crash",
    "update": "update",
    "backlog": "samples still to send",
    "dropped_samples": "samples dropped",
}


def run(arguments: Namespace) -> int:
    nodes = waxwatch.status(waxwatch.load_site(arguments.site))
    incomplete = not all(node.complete for node in nodes)
    if incomplete:
        say_aside("The broker stopped answering before it had told everything. Try again.")
    if arguments.json:
        say_json({"nodes": [asdict(node) for node in nodes]})
        return int(incomplete)
    rows = [(*_row(node), _firmware(node)) for node in nodes]
    say(table([("Node", "State", "Settings", "Alarms", "Firmware"), *rows]))
    for node in nodes:
        if node.refusal:
            say(f"{node.node}: refused its desired settings: {node.refusal}")
        for warning in node.warnings:
            say(f"{node.node}: {warning}")
        for key, remark in _REMARKS.items():
            if node.health.get(key):
                say(f"{node.node}: {remark}: {node.health[key]}")
    return int(incomplete)


def _firmware(node: waxwatch.NodeStatus) -> str:
    version, build = node.health.get("firmware") or "", node.health.get("build")
    return f"{version} ({build})" if build else str(version)


def _row(node: waxwatch.NodeStatus) -> tuple[str, str, str, str]:
    if not node.complete:
        return node.node, "unknown", "unknown", ", ".join([*node.alarms, "unknown"])
    if not node.health:
        state, alarms = "never seen", "unknown"
    elif node.online:
        state = "online (simulated)" if node.health.get("simulated") else "online"
        alarms = ", ".join(node.alarms) or "none"
    else:
        state = "silent" if node.health.get("online") else "offline"
        alarms = f"unknown; last seen with {', '.join(node.alarms) or 'none'}"
    settings = "none" if node.version is None else f"version {node.version}"
    if node.desired_version not in (None, node.version) and not node.refusal:
        settings += f", {node.desired_version} pending"
    elif node.matches_site is False:
        settings += ", differs from the site file"
    return node.node, state, settings, alarms

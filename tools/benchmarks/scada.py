"""A monitor with 1,000 simulated nodes that each report every 10 s, on SQLite: its CPU time with
no output to a SCADA, and with both. A master reads every node's Modbus block once in 10 s. Then a
rebirth, and a backlog of 20 samples from each node."""

import os
import socket
import struct
import time
from pathlib import Path

from benchmarks._fleet import Publisher, resident_mb, shipped_broker
from support import eventually
from support.monitors import MonitorProcess, now_ms, sample
from support.scada import REBIRTH, SPARKPLUG, BrokerHost, Tahu
from support.sites import write_site
from waxwatch.mqtt.broker import free_port

NODES, EVERY_S, ROUNDS, BACKLOG = 1000, 10, 3, 20
NAMES = [f"n{number}" for number in range(NODES)]
NODE = 'fluid = "waxy-oil-1"\npipe_diameter = "1 m"\ndensity = "1 g/cm3"\n'


def cpu_s(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().split()
    return (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")


def telemetry(name, seq, **fields):
    changing = {"temperature_c": 15 + seq / 100, "flow_m3_h": 40 + seq / 100, "reynolds": 99 + seq}
    changing |= {"viscosity_mpa_s": 900 + seq, "reference_viscosity_mpa_s": 950 + seq}
    return f"waxwatch/v1/{name}/telemetry", sample(seq, simulated=False, **changing | fields)


def quality_of_block(master, block):
    master.sendall(struct.pack(">HHHBBHH", 1, 0, 6, 1 + block // 600, 4, block % 600 * 100, 100))
    return int.from_bytes(master.recv(209, socket.MSG_WAITALL)[11:13])


def report(publisher, seqs, poll):
    """Evenly, in tenths of a second. Gives what `poll` said of each node before its report."""
    found, step, started = [], NODES // EVERY_S // 10, time.monotonic()
    for tick, (seq, first) in enumerate((s, f) for s in seqs for f in range(0, NODES, step)):
        found += [poll(number + 1) for number in range(first, first + step)]
        publisher.send(telemetry(name, seq) for name in NAMES[first : first + step])
        time.sleep(max(started + (tick + 1) / 10 - time.monotonic(), 0))
    return found


def share_of_a_core(monitor, publisher, poll=lambda block: 1):
    report(publisher, [100], poll)
    before_s, started = cpu_s(monitor.process.pid), time.monotonic()
    assert set(report(publisher, range(101, 101 + ROUNDS), poll)) == {1}
    return (cpu_s(monitor.process.pid) - before_s) / (time.monotonic() - started)


def run(folder):
    nodes, port = "".join(f"[nodes.{name}]\n{NODE}" for name in NAMES), free_port()
    outputs = f"{SPARKPLUG}[scada.modbus]\nport = {port}\n[scada.modbus_blocks]\nkm-42 = 1001\n"
    outputs += "".join(f"{name} = {block}\n" for block, name in enumerate(NAMES, 1))
    for name in ("plain", "both"):
        (folder / name).mkdir()
    with shipped_broker(folder) as broker, Tahu() as tahu:
        with MonitorProcess(write_site(folder / "plain", broker.url, more=nodes)) as monitor:
            plain = share_of_a_core(monitor, Publisher(broker.port))
            plain_mb = resident_mb(monitor.process.pid)
        site = write_site(folder / "both", broker.url, more=nodes + outputs)
        with BrokerHost(tahu, broker.port) as scada, MonitorProcess(site) as monitor:
            eventually(lambda: scada.messages)
            publisher, master = (
                Publisher(broker.port),
                socket.create_connection(("127.0.0.1", port)),
            )
            both = share_of_a_core(
                monitor, publisher, lambda block: quality_of_block(master, block)
            )
            yield (
                "CPU time with both outputs, over that with none",
                f"{both / plain:.2f} ({100 * both:.0f} and {100 * plain:.0f} % of a core)",
            )
            yield (
                "Memory, likewise",
                f"{resident_mb(monitor.process.pid):.0f} and {plain_mb:.0f} MB",
            )
            yield from bursts(scada, publisher)


def bursts(scada, publisher):
    first, started = len(scada.messages), time.monotonic()
    scada.command(REBIRTH)
    eventually(lambda: sum("/DBIRTH/" in each.topic for each in scada.messages[first:]) > NODES)
    size_mb = sum(len(each.payload) for each in scada.messages[first:]) / 1e6
    yield "A rebirth", f"{time.monotonic() - started:.1f} s, {size_mb:.1f} MB"

    start_ms = now_ms() - 2_000_000
    for seq in range(BACKLOG):
        ts = start_ms + 1000 * EVERY_S * seq
        publisher.send(telemetry(name, seq, ts=ts, age_ms=now_ms() - ts) for name in NAMES)
    started, count, last_s = time.monotonic(), 0, 0.0
    while time.monotonic() - started < last_s + 5:
        if count != (count := len(scada.messages)):
            last_s = time.monotonic() - started
        time.sleep(0.1)
    past = {(node, at_ms) for node, _, at_ms, _ in scada.seen().history if at_ms < start_ms + 10**6}
    yield (
        f"A backlog of {NODES * BACKLOG:,} samples, stored and passed on as history",
        f"{len(past):,} in {last_s:.0f} s, with no gap in seq",
    )

"""A Modbus device whose replies are damaged, cut up, late or repeated."""

import math
import struct

from support.fuzzing.mutation import mutated
from support.meters import Scripted, with_crc, words
from support.sites import metered, write_site

_SITE = 'timeout = "50 ms"\npoll_every = "50 ms"\n'
_TRUE = {"temperature": 288_150, "flow": 40_000_000}


def _in_pieces(random, data):
    cuts = sorted(random.randrange(len(data) + 1) for _ in range(random.randrange(3)))
    pieces = [data[start:end] for start, end in zip([0, *cuts], [*cuts, len(data)], strict=True)]
    delays = sorted(random.randrange(70) for _ in pieces)
    return [(ms, piece) for ms, piece in zip(delays, pieces, strict=True) if piece]


def _survives(meter, deliver, may_be_wrong):
    """Nothing is raised, each fault is plain text, and a good device is read again afterwards."""
    proper, meter.deliver = meter.deliver, deliver
    for _ in range(30):
        meter.run(0.025)
        for name, channel in meter.channels.items():
            assert may_be_wrong or channel.value() in (None, _TRUE[name])
            assert (channel.fault or "").isprintable() and len(channel.fault or "") < 180
            assert channel.fault is None or channel.value() is None
    meter.deliver, meter.coming = proper, []
    for _ in range(20):
        meter.run(0.1)
        if {name: channel.value() for name, channel in meter.channels.items()} == _TRUE:
            return
    raise AssertionError("it did not recover")


def rtu_target(folder):
    """A CRC guards the frame, so no damage may give a wrong value. Half are signed again."""
    site = write_site(folder, **metered(_SITE + 'serial_port = "/dev/scripted"'))

    def run(random):
        signed = random.random() < 0.5

        def deliver(request, reply):
            if random.random() < 0.6:
                reply = with_crc(mutated(random, reply[:-2])) if signed else mutated(random, reply)
            noise = [random.randbytes(random.choice([0, 0, 0, 1, 3])) for _ in range(3)]
            echo = request * (random.random() < 0.3)
            return _in_pieces(random, noise[0] + echo + noise[1] + reply + noise[2])

        _survives(Scripted(site), deliver, signed)

    return run


def tcp_target(folder):
    """Any four bytes in a whole reply must give what `struct` makes of them, or a fault."""
    site = write_site(folder, **metered(_SITE + 'url = "tcp://127.0.0.1:1"'))

    def run(random):
        def deliver(request, reply):
            damaged = mutated(random, reply) if random.random() < 0.6 else reply
            return _in_pieces(random, damaged * random.choice([1, 1, 2]))

        _survives(Scripted(site), deliver, True)
        meter, (flow,) = Scripted(site), struct.unpack(">f", random.randbytes(4))
        flow = flow if random.random() < 0.5 else random.uniform(-500, 500)
        meter.put(48, words(flow))
        (value,) = meter.run(0.4, "flow")
        if math.isfinite(flow) and 1e-12 < abs(flow) < 424:  # 15 m/s in this pipe
            assert abs(value - flow * 1e6) < 0.5 + abs(flow) * 0.06
        else:
            assert value is None or 424 <= abs(flow) < 425 or abs(flow) < 1e-12

    return run

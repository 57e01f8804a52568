"""A slow link on loopback."""

import asyncio
import threading
from contextlib import contextmanager, suppress


@contextmanager
def delayed(port, one_way_s, most_bytes=float("inf")):
    """Gives a port that leads to `port`. Past `most_bytes` in one direction, it passes nothing."""

    async def carry(reader, writer):
        passed = 0
        with suppress(OSError):
            while data := await reader.read(65536):
                passed += len(data)
                if passed <= most_bytes:
                    line.append((writer, data))
                    loop.call_later(one_way_s, deliver)
        loop.call_later(one_way_s + 0.05, writer.close)

    def deliver():
        writer, data = line.pop(0)
        if not writer.is_closing():
            writer.write(data)

    async def serve(reader, writer):
        far_reader, far_writer = await asyncio.open_connection("127.0.0.1", port)
        await asyncio.gather(carry(reader, far_writer), carry(far_reader, writer))

    loop, line = asyncio.new_event_loop(), []
    server = loop.run_until_complete(asyncio.start_server(serve, "127.0.0.1", 0))
    threading.Thread(target=loop.run_forever, daemon=True).start()
    try:
        yield server.sockets[0].getsockname()[1]
    finally:
        loop.call_soon_threadsafe(server.close)
        loop.call_soon_threadsafe(loop.call_later, 2 * one_way_s + 0.2, loop.stop)

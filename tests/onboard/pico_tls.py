"""Makes `tls` take its buffers from the Python heap, as on a Pico W."""

import sys

import tls

BUFFER_BYTES = (16_725, 4_437, 2_000)


class Socket:
    def __init__(self, secure):
        self.write, self.readinto, self._close = secure.write, secure.readinto, secure.close
        self.buffers = []
        try:
            for size in BUFFER_BYTES:
                self.buffers.append(bytearray(size))
        except MemoryError:
            self.close()
            print("! tls ENOMEM")
            raise OSError(12)

    def close(self):
        self.buffers.clear()
        self._close()


class Context:
    def __init__(self, protocol):
        self.real = tls.SSLContext(protocol)
        self.load_verify_locations = self.real.load_verify_locations

    def wrap_socket(self, tcp, **options):
        self.real.verify_mode = self.verify_mode
        return Socket(self.real.wrap_socket(tcp, **options))


class Module:
    SSLContext, PROTOCOL_TLS_CLIENT = Context, tls.PROTOCOL_TLS_CLIENT
    CERT_REQUIRED = tls.CERT_REQUIRED


sys.modules["tls"] = Module

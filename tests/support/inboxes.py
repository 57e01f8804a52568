"""Where notifications can go: a webhook and a mail server, both on loopback."""

import http.server
import json
import socketserver
import threading
from contextlib import contextmanager


@contextmanager
def _serving(server):
    with server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield server.server_address[1]
        server.shutdown()


@contextmanager
def webhook(failures=()):
    """Gives its Apprise URL, and the messages that it took after answering with each failure."""
    received, failures = [], list(failures)

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            received.extend([] if failures else [body])
            self.send_response(failures.pop() if failures else 200)
            self.end_headers()

        def log_message(self, *arguments):
            pass

    with _serving(http.server.HTTPServer(("127.0.0.1", 0), Handler)) as port:
        yield f"json://127.0.0.1:{port}/secret-token", received


@contextmanager
def mail_server(refused):
    """Gives its port, and the recipient of each mail that it took."""
    received = []

    class Handler(socketserver.StreamRequestHandler):
        def handle(self):
            self.wfile.write(b"220 test\r\n")
            recipient = None
            for line in self.rfile:
                answer, command = b"250 ok", line[:4].upper()
                if command == b"RCPT":
                    recipient = line.decode().partition("<")[2].partition(">")[0]
                    answer = b"550 no such user" if recipient == refused else answer
                elif command == b"DATA":
                    self.wfile.write(b"354 go on\r\n")
                    while self.rfile.readline() not in (b".\r\n", b""):
                        pass
                    received.append(recipient)
                self.wfile.write(answer + b"\r\n")

    with _serving(socketserver.TCPServer(("127.0.0.1", 0), Handler)) as port:
        yield port, received

"""A front for the S3 server, through which a test makes it behave as other services do."""

import socket
import struct
import threading
from collections import Counter
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Request(BaseHTTPRequestHandler):
    """The front's `rule` gets each one, and returns the response, usually from `forward`."""

    def forward(self):
        with closing(HTTPConnection(self.server.behind)) as connection:
            connection.request(self.command, self.path, self.body, dict(self.headers))
            response = connection.getresponse()
            return response.status, response.getheaders(), response.read()

    def refuse(self, status, code):
        self.server.faults[status] += 1
        return status, [], f"<Error><Code>{code}</Code></Error>".encode()

    def hang(self):
        self.server.faults["hang"] += 1
        self.server.closing.wait()
        return 500, [], b""

    def reset(self):
        """Ends the connection with a TCP reset, in place of a response."""
        self.server.faults["reset"] += 1
        self.connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        self.rfile.close()
        self.connection.close()
        return 500, [], b""

    def is_write(self):
        return self.command == "PUT" and self.path.endswith(".multihop")

    def respond(self):
        self.body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.requests.append((self.command, self.path))
        status, headers, body = self.server.rule(self)
        with suppress(OSError):
            self.send_response_only(status)
            for name, value in headers:
                if name.lower() not in ("content-length", "transfer-encoding"):
                    self.send_header(name, value)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

    do_GET = do_PUT = do_POST = do_DELETE = respond


@contextmanager
def fronting(endpoint):
    with ThreadingHTTPServer(("127.0.0.1", 0), Request) as front:
        front.behind, front.rule = endpoint.removeprefix("http://"), Request.forward
        front.endpoint, front.closing = f"http://127.0.0.1:{front.server_port}", threading.Event()
        # So that a test can check that its fault was met, and count what the server asked for.
        front.faults, front.requests = Counter(), []
        threading.Thread(target=front.serve_forever).start()
        try:
            yield front
        finally:
            front.closing.set()
            front.shutdown()

"""A link between two private sockets that can go silent without closing, as a lost network does."""

import socket
import threading
from contextlib import suppress


class Relay:
    def __init__(self, listen, target, tls=None):
        """`listen` is a path, or with an SSL context, a port of this host."""
        self._target, self._tls, self._sockets = str(target), tls, []
        self._open, self.tripped = threading.Event(), threading.Event()
        self._open.set()
        self.silent_after = None  # it goes silent once a client has sent these bytes
        self._server = socket.socket(socket.AF_INET if tls else socket.AF_UNIX)
        self._server.bind(("127.0.0.1", listen) if tls else str(listen))
        self._server.listen(64)
        threading.Thread(target=self._accept, daemon=True).start()

    def silence(self):
        self._open.clear()

    def heal(self):
        self.silent_after = None
        self._open.set()

    def close(self):
        self.heal()
        for one in [self._server, *self._sockets]:
            _end(one)

    def _accept(self):
        with suppress(OSError):
            while True:
                threading.Thread(target=self._connect, args=[self._server.accept()[0]], daemon=True).start()

    def _connect(self, client):
        server = socket.socket(socket.AF_UNIX)
        try:
            client = self._tls.wrap_socket(client, server_side=True) if self._tls else client
            server.connect(self._target)
        except OSError:
            _end(client), _end(server)
            return
        self._sockets = [one for one in self._sockets if one.fileno() >= 0] + [client, server]
        threading.Thread(target=self._pump, args=[server, client, False], daemon=True).start()
        self._pump(client, server, True)

    def _pump(self, source, sink, from_client):
        with suppress(OSError):
            while data := source.recv(65536):
                self._open.wait()
                trips = from_client and self.silent_after and self.silent_after in data
                if trips:
                    self.silence()
                sink.sendall(data)
                if trips:
                    self.tripped.set()
        self._open.wait()
        _end(source), _end(sink)


def _end(one):
    with suppress(OSError):
        one.shutdown(socket.SHUT_RDWR)
    one.close()


def to_postgres(server, url, name):
    """A relay to the server, and the URL that goes through it."""
    folder = server.folder / name
    folder.mkdir()
    return Relay(folder / ".s.PGSQL.5432", server.folder / ".s.PGSQL.5432"), url.replace(
        str(server.folder), str(folder)
    )

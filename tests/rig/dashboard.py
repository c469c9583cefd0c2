"""`strcut web` as a process, and plain HTTP to it."""

import http.client
import json
import subprocess
from contextlib import closing
from typing import NamedTuple
from urllib.parse import parse_qs, urlsplit

from tests.rig.installation import STRCUT


class Reply(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def text(self):
        return self.body.decode()

    @property
    def json(self):
        return json.loads(self.body)


class Dashboard:
    def __init__(self, site, *options, program=STRCUT, **settings):
        self.log = site.folder / "web.log"
        with self.log.open("a") as log:
            command = (program, "web", "--port", 0, *options)
            self.process = site.spawn(*command, stdout=subprocess.PIPE, stderr=log, env=site.env | settings)
        self.address = self.process.stdout.readline().strip()  # with the token
        parts = urlsplit(self.address)
        assert parts.netloc, self.log.read_text()
        self.host = parts.netloc
        self.origin = f"http://{parts.netloc}"
        self.token = parse_qs(parts.query)["token"][0]

    def ask(self, path, method="GET", *, signed=True, body=None, **headers):
        """Underscores in the headers' names stand for hyphens. It follows no redirect."""
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        if signed:
            headers.setdefault("Authorization", f"Bearer {self.token}")
        with closing(http.client.HTTPConnection(self.host, timeout=60)) as connection:
            connection.request(method, path, body, headers)
            response = connection.getresponse()
            return Reply(response.status, response.headers, response.read())

    def get(self, path):
        reply = self.ask(path)
        assert reply.status == 200, reply.text
        return reply

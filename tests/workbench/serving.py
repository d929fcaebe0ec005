"""Starts `samc serve` in a scratch folder, and calls it as its page does."""
import http.client
import json
import re
import subprocess
from pathlib import Path
from typing import Any

from needs import need
from running import SAMC, ScratchCase

PUMPS = Path("examples/pumps.sam").read_text(encoding="utf-8")


class ServerCase(ScratchCase):
    """The served folder has a neighbour, `outside`, which the server must not reach."""

    def setUp(self) -> None:
        need(Path(SAMC).with_name("samc-serve").exists(), "the workbench, built with Node.js")
        super().setUp()
        self.outside = self.folder / "outside"
        self.outside.mkdir()
        self.folder /= "served"
        self.folder.mkdir()
        self.start("--no-browser")

    def start(self, *options: str, env: dict[str, str] | None = None) -> None:
        self.server = self.enterContext(subprocess.Popen(
            [SAMC, "serve", "--port", "0", *options], cwd=self.folder, env=env,
            stdout=subprocess.PIPE, encoding="utf-8"))
        self.addCleanup(self.server.kill)
        assert self.server.stdout
        printed = "".join(self.server.stdout.readline() for _ in range(3))
        found = re.search(r"http://127\.0\.0\.1:(\d+)(/[0-9a-f]{32}/)", printed)
        assert found, printed
        self.port, self.root = int(found[1]), found[2]
        self.origin = f"http://127.0.0.1:{self.port}"

    def request(self, path: str, body: bytes | None = None,
                **headers: str) -> http.client.HTTPResponse:
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        self.addCleanup(connection.close)
        connection.request("GET" if body is None else "POST", path, body,
                           {name.replace("_", "-"): value for name, value in headers.items()})
        return self.enterContext(connection.getresponse())

    def begin(self, call: str, **request: object) -> http.client.HTTPResponse:
        return self.request(f"{self.root}api/{call}", json.dumps(request).encode(),
                            Origin=self.origin)

    def call(self, call: str, /, **request: object) -> Any:
        return json.loads(self.begin(call, **request).read().splitlines()[-1])

    def on_text(self, call: str, text: str, **request: object) -> Any:
        return self.call(call, model={"name": "m.sam", "text": text}, **request)

    def assert_refused(self, answer: Any, reason: str, status: int = 1) -> None:
        self.assertEqual(answer["status"], status, answer)
        self.assertIn(reason, answer["diagnostics"][0]["message"])

"""The workbench's server: whom it answers, which files it reaches, and what cannot stop it."""
import base64
import contextlib
import json
import os
import shutil
import signal
import subprocess
import time
import unittest
from pathlib import Path
from typing import Callable

from running import SAMC, ScratchCase
from serving import PUMPS, ServerCase

ENDLESS = "state n = 0\nevent up rate 1 -> n := n + 1\nfailure n < 0\nmeasure M = mttf()\n"
LONG_SWEEP = ["sweep", "m.sam", "--vary", "Tr=1..100:50000", "--simulate", "--threads", "1",
              "--histories", "300", "--measure", "R", "--format", "json"]


def wait_until(condition: Callable[[], object]) -> None:
    for _ in range(3000):
        if condition():
            return
        time.sleep(0.01)
    raise AssertionError("it did not happen")


class DoorTest(ServerCase):
    def test_it_listens_on_loopback_alone(self) -> None:
        listening = [words[1] for name in ("tcp", "tcp6") if Path("/proc/net", name).exists()
                     for words in map(str.split, Path("/proc/net", name).read_text().splitlines())
                     if words[1].endswith(f":{self.port:04X}") and words[3] == "0A"]
        self.assertEqual(listening, [f"0100007F:{self.port:04X}"])

    def test_every_address_needs_the_token(self) -> None:
        self.assertEqual(self.request(self.root).status, 200)
        for root in ["/", "/" + "0" * 32 + "/", self.root[:-2] + "/"]:
            self.assertEqual(self.request(root).status, 403)
            self.assertEqual(self.request(root + "page.js").status, 403)
            self.assertEqual(self.request(root + "api/list", b"{}", Origin=self.origin).status, 403)
        earlier = self.root
        self.start("--no-browser")
        self.assertEqual(self.request(earlier).status, 403)

    def test_another_host_or_origin_is_refused(self) -> None:
        self.assertEqual(self.request(self.root, Host=f"localhost:{self.port}").status, 200)
        for host in [f"example.test:{self.port}", "127.0.0.1", f"localhost.test:{self.port}"]:
            self.assertEqual(self.request(self.root, Host=host).status, 403)
        save = json.dumps({"name": "a.sam", "text": "", "version": None}).encode()
        self.assertEqual(self.request(self.root + "api/save", save).status, 403)
        for origin in ["null", "http://example.test", "http://127.0.0.1"]:
            self.assertEqual(self.request(self.root + "api/save", save, Origin=origin).status, 403)
        self.assertEqual(os.listdir(self.folder), [])

    def test_a_request_has_a_size_limit(self) -> None:
        path = self.root + "api/list"
        self.assertEqual(self.request(path, bytes((48 << 20) + 1), Origin=self.origin).status, 413)
        for header in [{"Transfer_Encoding": "chunked"}, {"Content_Encoding": "gzip"}]:
            self.assertEqual(self.request(path, b"", Origin=self.origin, **header).status, 411)

    def test_a_malformed_request_gets_a_message(self) -> None:
        deep = b'{"model":' + b"[" * 10**5 + b"]" * 10**5 + b"}"
        for body in [b"{", b"[]", b'{"model": 3}', deep]:
            reply = self.request(self.root + "api/check", body, Origin=self.origin)
            self.assertIn(json.load(reply)["status"], (2, 3))
        self.assert_refused(self.call("run", words=["serve", "/"]), "has no command", 2)
        self.assert_refused(self.call("nothing"), "has no call", 2)

    def test_the_page_may_load_nothing_from_elsewhere(self) -> None:
        policy = self.request(self.root).headers["Content-Security-Policy"]
        self.assertIn("default-src 'none'; script-src 'self';", policy)
        self.assertNotRegex(policy, r"unsafe|http|\*")

    def test_the_browser_gets_an_address_that_works_once(self) -> None:
        browser = self.outside / "browser"
        browser.write_text('#!/bin/sh\necho "$1" > "$0.new" && mv "$0.new" "$0.txt"\n')
        browser.chmod(0o755)
        self.start(env={**os.environ, "BROWSER": str(browser)})
        wait_until(browser.with_suffix(".txt").exists)
        path = browser.with_suffix(".txt").read_text().strip().removeprefix(self.origin)
        self.assertNotIn(self.root.strip("/"), path)
        self.assertEqual(self.request(path).headers["Location"], self.root)
        self.assertEqual(self.request(path).status, 403)

    def test_a_port_in_use_is_not_shared(self) -> None:
        done = self.samc("serve", "--no-browser", "--port", str(self.port), status=3)
        self.assertIn(f"cannot listen on port {self.port}", done.stderr)


class FolderTest(ServerCase):
    def ways_out(self, name: str) -> list[str]:
        (self.folder / name).symlink_to(self.outside / name)
        if not (self.folder / "door").exists():
            (self.folder / "door").symlink_to(self.outside)
        return [f"../outside/{name}", str(self.outside / name), name, f"door/{name}",
                f"missing/../door/{name}", f"door/../outside/{name}"]

    def test_nothing_outside_is_read(self) -> None:
        (self.outside / "s.sam").write_text("param secret = 1234567\n")
        for path in self.ways_out("s.sam"):
            for answer in [self.call("open", model={"name": path}),
                           self.call("run", words=["convert", path]),
                           self.on_text("check", f'include "{path}"'),
                           self.on_text("check", f'parts "{path}"'),
                           self.on_text("run", PUMPS, words=["sweep", "m.sam", "--table", path]),
                           self.on_text("run", PUMPS, words=["solve", "m.sam", "--props", path])]:
                self.assertRegex(answer["diagnostics"][0]["message"], "is outside|no folder")
                self.assertNotIn("1234567", str(answer))
            self.assertNotIn("secret", str(self.on_text("complete", f'include "{path}"', at=0)))
        self.assertEqual(self.call("list")["files"], [])

    def test_a_sheet_s_name_opens_no_way_out(self) -> None:
        self.samc("convert", self.write("p.sam", PUMPS), "-o", "../outside/b.xlsx")
        for path in self.ways_out("b.xlsx"):
            answer = self.call("open", model={"name": path + "#Model"})
            self.assertRegex(answer["diagnostics"][0]["message"], "is outside|no folder")
        (self.folder / "link.csv").symlink_to(self.write("b.xlsx#Model", ""))
        self.assert_refused(self.call("open", model={"name": "link.csv"}), "named as a sheet")

    def test_includes_and_links_inside_are_read(self) -> None:
        self.write("lib/rates.sam", 'include "../more.sam"\n')
        self.write("more.sam", "param L = 3\n")
        (self.folder / "link.sam").symlink_to("lib/rates.sam")
        self.assertEqual(self.on_text("check", 'include "link.sam"')["parameters"][0]["value"], 3)
        self.assertEqual(self.call("list")["files"], ["link.sam", "more.sam", "lib/rates.sam"])

    def test_nothing_outside_is_written(self) -> None:
        for path in self.ways_out("new.sam"):
            self.assertEqual(self.call("save", name=path, text="x", version=None)["status"], 1)
        self.assertEqual(os.listdir(self.outside), [])

    def test_a_command_hands_its_files_to_the_page_and_writes_none(self) -> None:
        for words, names in [(["solve", "-o", "../outside/r.csv", "--plot", "r.svg",
                               "--measure", "R=reliability(t)"], ["../outside/r.csv", "r.svg"]),
                             (["convert", "-o", "m.prism"], ["m.prism", "m.props"])]:
            answer = self.on_text("run", PUMPS, words=[*words, "m.sam"])
            self.assertEqual([file["name"] for file in answer["files"]], names, answer)
        self.assertEqual(os.listdir(self.folder) + os.listdir(self.outside), [])

    def test_a_save_never_replaces_what_it_has_not_seen(self) -> None:
        file = self.folder / "m.sam"
        file.write_bytes(b"# one\r\n")
        opened = self.call("open", model={"name": "m.sam"})
        self.assertEqual(opened["text"], "# one\n")
        self.assertTrue(self.call("save", name="m.sam", text="", version=None)["conflict"])
        file.write_bytes(b"# two\r\n")
        refused = self.call("save", name="m.sam", text="# 3\n", version=opened["version"])
        self.assertTrue(refused["conflict"])
        with file.open("rb") as reader:
            saved = self.call("save", name="m.sam", text="# 3\n", version=refused["version"])
            self.assertEqual(reader.read(), b"# two\r\n", "the old file is replaced, not rewritten")
        self.assertEqual(file.read_bytes(), b"# 3\r\n")
        self.assertEqual(saved["version"], self.call("open", model={"name": "m.sam"})["version"])

    def test_bytes_of_any_length_are_saved_as_they_are(self) -> None:
        for size in range(5):
            data = bytes([255, 0, 13, 10][:size])
            self.call("save", name=f"{size}.png", base64=base64.b64encode(data).decode())
            self.assertEqual((self.folder / f"{size}.png").read_bytes(), data)

    def test_other_formats_are_converted(self) -> None:
        self.write("p.sam", PUMPS)
        for ending in ["csv", "xlsx", "jani", "prism"]:
            self.samc("convert", "p.sam", "-o", f"q.{ending}")
            opened = self.call("open", model={"name": f"q.{ending}"},
                               props="q.props" if ending == "prism" else None)
            self.assertEqual((opened["name"], opened["version"]), ("q.sam", None))
            mttf = (3e-3 + 1 / 24) / 2e-6
            self.assert_close(self.values(self.write("r.sam", opened["text"]))["MTTF"], mttf)

    def test_a_fault_tree_in_two_files_is_opened_at_a_gate(self) -> None:
        gates = "".join(f'<define-gate name="{kind}"><{kind}><event name="a"/><event name="b"/>'
                        f"</{kind}></define-gate>" for kind in ["and", "or"])
        events = "".join(f'<define-basic-event name="{name}"><float value="0.1"/>'
                         "</define-basic-event>" for name in "ab")
        self.write("t.xml", f'<opsa-mef><define-fault-tree name="t">{gates}</define-fault-tree>'
                            "</opsa-mef>")
        self.write("e.xml", f"<opsa-mef><model-data>{events}</model-data></opsa-mef>")
        request = {"model": {"name": "t.xml"}, "with": ["e.xml"]}
        self.assertIn("--gate", self.call("open", **request)["diagnostics"][0]["hint"])
        self.write("t.sam", self.call("open", gate="or", **request)["text"])
        self.assert_close(next(iter(self.values("t.sam").values())), 1 - 0.9 ** 2)


class WorkTest(ServerCase):
    def workers(self) -> list[int]:
        found = []
        for status in Path("/proc").glob("[0-9]*/status"):
            with contextlib.suppress(OSError):
                if f"\nPPid:\t{self.server.pid}\n" in status.read_text():
                    found.append(int(status.parent.name))
        return found

    def test_the_output_is_the_command_line_s(self) -> None:
        self.write("m.sam", PUMPS)
        for words in [["solve"], ["sensitivity"], ["simulate", "--runs", "100"], ["explain"]]:
            words += ["m.sam", "--format", "json"]
            self.assertEqual(self.on_text("run", PUMPS, words=words)["output"],
                             self.samc(*words).stdout)

    def test_running_out_of_memory_ends_the_work_and_not_the_server(self) -> None:
        self.start("--no-browser", "--max-memory", "48M")
        self.assert_refused(self.on_text("run", ENDLESS, words=["solve", "m.sam"]), "memory", 3)
        self.assertEqual(self.on_text("run", PUMPS, words=["solve", "m.sam"])["status"], 0)

    def test_a_worker_that_is_killed_gets_a_message(self) -> None:
        reply = self.begin("run", model={"name": "m.sam", "text": PUMPS}, words=LONG_SWEEP)
        os.kill(self.workers()[0], signal.SIGKILL)
        self.assert_refused(json.loads(reply.read().splitlines()[-1]), "was killed", 3)

    def test_a_cancelled_sweep_gives_its_finished_points(self) -> None:
        reply = self.begin("run?id=7", model={"name": "m.sam", "text": PUMPS}, words=LONG_SWEEP)
        self.assertIn("progress", json.loads(reply.readline()))
        self.call("cancel?id=7")
        answer = json.loads(reply.read().splitlines()[-1])
        self.assertEqual(answer["status"], 130)
        self.assertTrue(json.loads(answer["output"])["interrupted"])

    def test_work_ends_with_its_page_and_with_the_server(self) -> None:
        reply = self.begin("run", model={"name": "m.sam", "text": PUMPS}, words=LONG_SWEEP)
        self.assertEqual(len(self.workers()), 1)
        reply.close()
        wait_until(lambda: not self.workers())
        self.begin("run", model={"name": "m.sam", "text": PUMPS}, words=LONG_SWEEP).readline()
        worker = Path(f"/proc/{self.workers()[0]}/exe")
        self.server.kill()
        wait_until(lambda: not worker.exists())


class StartTest(ScratchCase):
    def test_a_missing_model_or_server_is_named(self) -> None:
        self.assertIn("cannot open 'no.sam'", self.samc("serve", "no.sam", status=1).stderr)
        done = subprocess.run([shutil.copy(SAMC, self.folder), "serve"], capture_output=True,
                              encoding="utf-8", timeout=60)
        self.assertEqual(done.returncode, 3)
        self.assertIn("./run serve", done.stderr)


if __name__ == "__main__":
    unittest.main()

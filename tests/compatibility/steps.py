"""Runs the steps of a transcript: shell commands, and the verbs in README.md that drive a gateway."""

import http.client
import json
import os
import re
import shlex
import socket
import subprocess
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from string import Template

from fix_peer import TIMEOUT_S, FixPeer

# These values depend on timing, so only their presence is compared.
VARYING_KEYS = {"feed_age_seconds", "journal_bytes", "verified", "verify_lag"}


def flatten(value: object, path: str = "") -> Iterator[tuple[str, str]]:
    """Each path in a JSON value, and what stands there."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from flatten(inner, f"{path}.{key}" if path else key)
    elif isinstance(value, list) and any(isinstance(inner, dict) for inner in value):
        for index, inner in enumerate(value):
            yield from flatten(inner, f"{path}[{inner.get('name', index)}]")
    else:
        yield path, json.dumps(value)


def show_json(text: str) -> list[str]:
    return [path if path in VARYING_KEYS else f"{path} = {value}" for path, value in flatten(json.loads(text))]


def show_metrics(text: str) -> list[str]:
    """Each metric's type, and each series' name and labels."""
    types = re.findall(r"^# TYPE .*", text, re.MULTILINE)
    series = re.findall(r"^(\w.*) \S+$", re.sub(r'le="[^"]*"', "le", text), re.MULTILINE)
    return sorted({*types, *series})


def loopback_socket(port: int) -> socket.socket:
    bound = socket.socket()
    bound.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, 1)
    bound.bind(("127.0.0.1", port))
    bound.settimeout(TIMEOUT_S)
    return bound


class Steps:
    """A working folder, at most one gateway, and that gateway's counterparties."""

    def __init__(self, folder: Path, programs: list[Path]) -> None:
        self.folder, self.log = folder, folder / "gateway.log"
        self.gateway: subprocess.Popen[bytes] | None = None
        self.peers: dict[str, FixPeer] = {}
        # What the latest step wrote there. It is never compared, but helps to explain a failure.
        self.stderr = ""
        # This holds the upstream's port without listening, so the gateway is refused until an `accept`.
        self.upstream_port = loopback_socket(0)
        self.environment = os.environ | {
            "PATH": os.pathsep.join([*map(str, programs), os.environ["PATH"]]),
            "UPSTREAM": "{}:{}".format(*self.upstream_port.getsockname()),
            "LC_ALL": "C",
        }

    def close(self) -> None:
        if self.gateway:
            self.gateway.kill()
            self.gateway.wait()
        for peer in self.connected():
            peer.close()
        self.upstream_port.close()

    def run(self, step: str) -> list[str]:
        """The step's own output, and then the FIX messages that it caused."""
        verbs: dict[str, Callable[..., list[str]]] = {
            "serve": self.serve,
            "stop": self.stop,
            "logon": self.logon,
            "accept": self.accept,
            "send": self.send,
            "disconnect": self.disconnect,
            "status": self.status,
            "get": self.get,
            "keys": self.keys,
        }
        self.stderr = ""
        verb, *arguments = shlex.split(Template(step).safe_substitute(self.environment))
        lines = verbs[verb](*arguments) if verb in verbs else self.shell(step)
        return lines + [line for peer in self.connected() for line in peer.drain()]

    def connected(self) -> list[FixPeer]:
        return [peer for peer in self.peers.values() if peer.is_connected]

    def shell(self, command: str) -> list[str]:
        ran = subprocess.run(
            ["bash", "-o", "pipefail", "-c", command],
            cwd=self.folder,
            env=self.environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=5 * TIMEOUT_S,
        )
        self.stderr = ran.stderr
        return ran.stdout.splitlines() + ([f"[exit {ran.returncode}]"] if ran.returncode else [])

    def logged_port(self, phrase: str) -> int:
        """Waits for the line of the gateway's log that says which port it was given."""
        deadline = time.monotonic() + TIMEOUT_S
        while self.gateway and self.gateway.poll() is None and time.monotonic() < deadline:
            for line in self.log.read_text().splitlines(keepends=True):
                if phrase in line and line.endswith("}\n"):
                    return int(json.loads(line)["address"].rpartition(":")[2])
            time.sleep(0.01)
        raise OSError(f"the gateway did not log {phrase!r}:\n{self.log.read_text()}")

    def serve(self, *flags: str) -> list[str]:
        with self.log.open("w") as log:
            command = ["pricegate", "serve", *flags]
            self.gateway = subprocess.Popen(command, cwd=self.folder, env=self.environment, stderr=log)
        self.logged_port("listening")
        return []

    def stop(self) -> list[str]:
        assert self.gateway, "no gateway is running"
        self.gateway.terminate()
        lines = []
        for peer in self.connected():
            lines.append(peer.show(peer.receive()))
            peer.send("35=5")
            peer.disconnect()
        return [*lines, f"[exit {self.gateway.wait(TIMEOUT_S)}]"]

    def logon(self, name: str, fields: str = "") -> list[str]:
        peer = self.peers.setdefault(name, FixPeer(name))
        peer.attach(socket.create_connection(("127.0.0.1", self.logged_port("listening"))))
        peer.send(f"35=A|98=0|108=300|{fields}")
        return [peer.show(peer.receive())]

    def accept(self, name: str, fields: str = "") -> list[str]:
        # The upstream comes first among the peers, since a stopping gateway logs it out first.
        peer = self.peers.get(name, FixPeer(name))
        self.peers = {name: peer} | self.peers
        with loopback_socket(self.upstream_port.getsockname()[1]) as listener:
            listener.listen()
            peer.attach(listener.accept()[0])
        logon = peer.receive()
        assert logon, "the gateway connected, and sent no Logon"
        peer.version, peer.target = logon[8], logon[49]
        peer.send(f"35=A|98=0|108={logon[108]}|{fields}")
        return [f"{logon[49]} calls {logon[56]} in {logon[8]}", peer.show(logon)]

    def send(self, name: str, *messages: str) -> list[str]:
        # Once the sender is drained, the gateway has acted on these messages toward every other peer too.
        self.peers[name].send(*messages)
        return self.peers[name].drain()

    def disconnect(self, name: str) -> list[str]:
        self.peers[name].disconnect()
        return []

    def status(self, control: str) -> list[str]:
        # Until the gateway has read its feed, it rightly calls that stale.
        self.logged_port('"ready"')
        return show_json("\n".join(self.shell(f"pricegate control {control} status")))

    def keys(self, *command: str) -> list[str]:
        return [path for path, _ in flatten(json.loads("\n".join(self.shell(shlex.join(command)))))]

    def get(self, route: str) -> list[str]:
        self.logged_port('"ready"')
        connection = http.client.HTTPConnection("127.0.0.1", self.logged_port("serving metrics"), timeout=TIMEOUT_S)
        connection.request("GET", route)
        response = connection.getresponse()
        content_type, body = response.getheader("Content-Type", ""), response.read().decode()
        lines = show_json(body) if "json" in content_type else show_metrics(body) if "metrics" in content_type else []
        return [f"{response.status} {content_type}", *lines]

import socket
import subprocess
import sys
from importlib import metadata

import aiomqtt
import psutil
import pytest

from basepoint.demo.broker import HOST, embedded_broker
from basepoint.model.errors import BasepointError


async def test_a_late_subscriber_gets_the_retained_message():
    with embedded_broker() as broker:
        async with aiomqtt.Client(HOST, broker.port) as client:
            await client.publish("a/b.c", b"812.4", qos=1, retain=True)
        async with aiomqtt.Client(HOST, broker.port) as client:
            await client.subscribe("a/+", qos=1)
            message = await anext(client.messages)
    assert (message.topic.value, message.payload, message.retain) == ("a/b.c", b"812.4", True)


def test_it_listens_on_loopback_alone():
    before = set(psutil.Process().children(recursive=True))
    with embedded_broker() as broker:
        started = set(psutil.Process().children(recursive=True)) - before
        addresses = {socket.laddr for child in started for socket in child.net_connections()}
    assert (HOST, broker.port) in addresses
    assert {host for host, _ in addresses} == {HOST}
    assert not any(child.is_running() for child in started)


def test_a_port_that_is_taken_is_named():
    with socket.create_server((HOST, 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(BasepointError, match=f"{port}.*in use"), embedded_broker(port):
            pass


def test_without_the_extra_the_message_names_it(monkeypatch):
    def missing(name):
        raise metadata.PackageNotFoundError(name)

    monkeypatch.setattr(metadata, "files", missing)
    with pytest.raises(BasepointError, match=r"\[demo\]"), embedded_broker():
        pass


def test_it_goes_with_its_files_when_its_owner_is_killed(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    program = (
        "from basepoint.demo.broker import embedded_broker\n"
        "with embedded_broker(): input('ready\\n')"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", program], **pipes) as owner:
        assert owner.stdout.readline() == b"ready\n"
        children = psutil.Process(owner.pid).children(recursive=True)
        owner.kill()
    assert len(children) == 2
    assert psutil.wait_procs(children, timeout=30)[1] == []
    assert list(tmp_path.iterdir()) == []

"""Faults for a real daemon, and a witness that checks all that a subscriber saw of it.

The tests do a few of each, and the benchmarks hundreds.
"""

import contextlib
import random
import resource
import socket
import sqlite3
import threading
import time
from collections import Counter
from functools import partial
from pathlib import Path

from basepoint.demo.plant import Plant
from basepoint.model.checks import parse_fleet
from basepoint.service.journal.audit import audit
from basepoint.service.journal.reader import Span, open_journal
from tests.support.daemon import Daemon, Recorder
from tests.support.ramp_rule import breaches
from tests.support.servers import HOST, Etcd, Mosquitto, wait_for

ROOT = "basepoint/trial"
ROOMY_QUEUE = "max_queued_messages 1000000"  # the witness must miss nothing


def trial_fleet(interval_s=2.0, count=12):
    """Ramps of a few MW an interval, so that every swing of demand runs into them."""
    units = [
        {
            "id": f"G{number}",
            "min_mw": 20,
            "max_mw": 200,
            "initial_mw": 100,
            "cost": {"linear": 8 + number / 4, "quadratic": 0.004 + number / 2000},
            "ramp": {"up": (3 + number) / interval_s, "down": 5 / interval_s, "per": "second"},
        }
        for number in range(count)
    ]
    units[0]["prohibited_zones"] = [[105, 125]]
    units[1]["cost"]["valve"] = {"amplitude": 30, "frequency": 0.08}
    return {"name": "trial", "interval_s": interval_s, "units": units}


@contextlib.contextmanager
def swinging_demand(recorder, seed, every_s=0.01):
    """Far above and far below what the fleet can reach, with now and then a trip or a return."""
    rng, done = random.Random(seed), threading.Event()

    def publish():
        while not done.wait(every_s):
            if recorder.client.is_connected():
                recorder.publish("demand", rng.choice([600, 1200, 1800]) + rng.random(), wait=False)
                if rng.random() < 0.02:
                    status = {"online": rng.random() < 0.7}
                    recorder.publish(f"units/G{rng.randrange(3)}/status", status, True, wait=False)

    thread = threading.Thread(target=publish)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def recorded(*state_dirs):
    """The published schedules of these journals, by sequence."""
    schedules = {}
    for state_dir in state_dirs:
        with open_journal(state_dir) as journal:
            schedules |= {each.sequence: each.schedule for each in journal.records(Span())}
    return schedules


def witness(fleet, heard, state_dirs, blackouts=()):
    """Everything that is wrong with what was heard, in sentences.

    `blackouts` are positions in `heard` where the broker was killed, which hides two things from
    the daemon. What it had acknowledged and not passed on is filled in from the journal. A schedule
    that it had passed on and not acknowledged is withdrawn, which is right if no setpoint followed.
    """
    journal, found = recorded(*state_dirs), []
    views = {f"{ROOT}/schedule": fleet}
    views |= {f"{ROOT}/units/{u['id']}/setpoint": fleet | {"units": [u]} for u in fleet["units"]}
    last, last_position, seen = {}, {}, set()
    announced = [n for n, message in enumerate(heard) if message.topic == f"{ROOT}/schedule"]
    last_words = {max(n for n in announced if n < blackout) for blackout in blackouts}
    for position, message in enumerate(heard):
        if (part := views.get(message.topic)) is None:
            continue
        if message.redelivered and message[:2] in seen:  # the broker's doing, and it says so
            continue
        seen.add(message[:2])
        data, before = message.data, last.get(message.topic)
        schedule = data if part is fleet else data | {"units": {part["units"][0]["id"]: data}}
        if position in last_words and data["sequence"] not in journal:
            continue
        found += _against_journal(message.topic, schedule, journal.get(schedule["sequence"]))
        blacked_out = any(last_position.get(message.topic, 0) < b <= position for b in blackouts)
        if before and schedule["sequence"] == before["sequence"]:
            if schedule != before:
                found.append(f"{message.topic}: {data['sequence']} is repeated with other content")
            elif not (message.retained or blacked_out):
                found.append(f"{message.topic}: {data['sequence']} was sent again")
            continue
        if before and blacked_out:
            lost = [n for n in journal if before["sequence"] < n < schedule["sequence"]]
            before = journal[max(lost)] if lost else before
        found += [f"{message.topic}: {what}" for what in breaches(part, before, schedule)]
        last[message.topic], last_position[message.topic] = schedule, position
    if last.keys() != views.keys():
        found.append(f"nothing was heard on {sorted(views.keys() - last.keys())}")
    for state_dir in state_dirs:
        with open_journal(state_dir) as opened:
            found += [f"audit: {finding}" for finding in audit(opened, Span()).findings]
    return found


def _against_journal(topic, heard, stored):
    if stored is None:
        return [f"{topic}: {heard['sequence']} is missing from the journal"]
    same_time = heard["issued_at"] == stored["issued_at"]
    if same_time and all(u["mw"] == stored["units"][n]["mw"] for n, u in heard["units"].items()):
        return []
    return [f"{topic}: {heard['sequence']} differs from the journal's"]


class _Trial(contextlib.ExitStack):
    def await_schedules(self, count=3):
        """Wait for that many new ones, from a daemon that is dispatching now."""
        for _ in range(count):
            self.recorder.expect_next("schedule")

    def settle(self):
        """Wait until the witness has heard everything that the broker has taken."""
        since = len(self.recorder.heard)
        self.recorder.publish("end", True)
        self.recorder.expect("end", since=since)


class SingleTrial(_Trial):
    """One daemon that is kept busy all the time, so that a fault lands in the midst of a cycle."""

    def __init__(self, folder, seed, make_broker=lambda folder: Mosquitto(folder, ROOMY_QUEUE)):
        super().__init__()
        self._make_broker = make_broker
        self.folder, self.seed, self.rng = Path(folder), seed, random.Random(seed)
        self.fleet, self.blackouts = trial_fleet(), []

    def __enter__(self):
        with contextlib.ExitStack() as stack:
            self.broker = stack.enter_context(self._make_broker(self.folder / "broker"))
            self.recorder = stack.enter_context(Recorder(self.broker.port, ROOT))
            flags = "--keepalive-s", getattr(self.broker, "keepalive_s", 2), "--burst-gap-s", "0"
            self.daemon = Daemon(self.folder / "daemon", self.fleet, self.broker.url, *flags)
            stack.enter_context(self.daemon).await_online()
            # A cluster hangs up on a client whose publish it cannot store, so not the witness.
            meter = stack.enter_context(Recorder(self.broker.port, ROOT, [f"{ROOT}/none"]))
            stack.enter_context(swinging_demand(meter, self.seed))
            self.await_schedules()
            self.push(stack.pop_all())
        return self

    def kill_daemon(self):
        time.sleep(self.rng.uniform(0, 0.05))
        self.daemon.kill()
        self.daemon.start().await_online()
        self.await_schedules()

    def kill_daemon_as_it_starts(self):
        self.daemon.kill()
        self.daemon.start()
        self.daemon.await_status(connected=True)
        self.kill_daemon()

    def restart_broker(self):
        """It comes back with nothing retained. The witness is let in before the daemon."""
        time.sleep(self.rng.uniform(0, 0.05))
        self.broker.kill()
        self.daemon.await_status(connected=False)
        wait_for(lambda: not self.recorder.client.is_connected(), "the witness to notice")
        self.blackouts.append(len(self.recorder.heard))
        self.daemon.freeze()
        self.broker.start()
        self.recorder.await_subscription()
        self.daemon.thaw()
        self.await_schedules()

    def freeze_broker(self):
        self.broker.freeze()
        self.daemon.await_status(connected=False)
        self.broker.thaw()
        self.daemon.await_online()
        self.await_schedules()

    def freeze_and_restart_broker(self):
        """What was sent to it while it was frozen is lost for good."""
        self.broker.freeze()
        self.daemon.await_status(connected=False)
        self.restart_broker()

    def lose_its_node(self):
        """Of a cluster. Dispatch must go on before the node is back."""
        self._outlast_loss_of(self.broker.fail_over())

    def lose_another_node(self):
        self._outlast_loss_of(self.broker.nodes[1])

    def _outlast_loss_of(self, node):
        node.kill()
        self.blackouts.append(len(self.recorder.heard))
        confirmed = partial(self.daemon.metric, "basepoint_confirmed_schedules_total")
        enough = confirmed() + 20
        self.daemon.wait_until(
            lambda: confirmed() > enough, "schedules", every_s=0.2, timeout_s=180
        )
        self.await_schedules()
        node.start()
        self.broker.await_health()

    def fill_disk(self):
        """No write to any file succeeds, as on a full disk, but even for root."""
        pid = self.daemon.process.pid
        limits = resource.prlimit(pid, resource.RLIMIT_FSIZE)
        resource.prlimit(pid, resource.RLIMIT_FSIZE, (0, limits[1]))
        self._outlast_journal_failure(lambda: resource.prlimit(pid, resource.RLIMIT_FSIZE, limits))

    def lock_journal(self):
        path = self.daemon.state_dir / "journal.sqlite3"
        holder = sqlite3.connect(path, timeout=60, isolation_level=None)
        holder.execute("BEGIN IMMEDIATE")
        self._outlast_journal_failure(holder.close)

    def _outlast_journal_failure(self, mend):
        self.daemon.await_alarm("journal_failure")
        self.await_schedules()
        mend()
        self.daemon.await_no_alarm("journal_failure")

    def verdict(self):
        """Stop the daemon, and return the findings and some counts."""
        assert self.daemon.stop() == 0
        self.settle()
        heard, state_dir = self.recorder.heard[:], self.daemon.state_dir
        with open_journal(state_dir) as journal:
            fates = Counter(r.published for r in journal.records(Span(), published_only=False))
        counts = {
            "schedules heard": sum(each.topic == f"{ROOT}/schedule" for each in heard),
            "setpoints heard": sum(each.topic.endswith("/setpoint") for each in heard),
            "messages that the broker delivered again": sum(each.redelivered for each in heard),
            "recorded but never sent, and withdrawn": fates[0],
            "half sent, and completed": len(self.daemon.events("sending the rest of a schedule")),
            "alarms about the broker": sum(
                line["alarm"] in ("publish_denied", "broker_unsuitable", "another_publisher")
                for line in self.daemon.events("alarm raised")
            ),
        }
        return witness(self.fleet, heard, [state_dir], self.blackouts), counts


class Relay:
    """A TCP relay on loopback. While it is cut it passes nothing on, and closes nothing."""

    def __init__(self, target_port):
        self.target_port, self.is_cut = target_port, False
        self._server = socket.create_server((HOST, 0))
        self._sockets = [self._server]
        self.address = f"{HOST}:{self._server.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                near = self._server.accept()[0]
                far = socket.create_connection((HOST, self.target_port))
                self._sockets += [near, far]
                for ends in ((near, far), (far, near)):
                    ends[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=self._pass_on, args=ends, daemon=True).start()

    def _pass_on(self, source, sink):
        with contextlib.suppress(OSError):
            while data := source.recv(65536):
                if not self.is_cut:
                    sink.sendall(data)
            sink.shutdown(socket.SHUT_RDWR)

    def close(self):
        for each in self._sockets:
            with contextlib.suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)
            each.close()


class PairTrial(_Trial):
    """A leader and a standby. Each fault returns the seconds until the other one dispatched."""

    def __init__(self, folder, seed, lease_s):
        super().__init__()
        self.folder, self.seed, self.lease_s = Path(folder), seed, lease_s
        self.fleet, self.relays = trial_fleet(interval_s=60), {}

    def __enter__(self):
        with contextlib.ExitStack() as stack:
            self.etcd = stack.enter_context(Etcd(self.folder / "etcd"))
            self.broker = stack.enter_context(Mosquitto(self.folder / "broker", ROOMY_QUEUE))
            self.recorder = stack.enter_context(Recorder(self.broker.port, ROOT))
            for name in "ab":
                relay = stack.enter_context(contextlib.closing(Relay(self.etcd.port)))
                flags = "--etcd", relay.address, "--lease-s", str(self.lease_s)
                daemon = Daemon(self.folder / name, self.fleet, self.broker.url, *flags)
                self.relays[stack.enter_context(daemon)] = relay
            stack.enter_context(swinging_demand(self.recorder, self.seed, every_s=0.03))
            self.roles()
            self.push(stack.pop_all())
        return self

    def roles(self):
        """The leader and the standby, once both are online."""

        def settled():
            by_role = {daemon.await_online().status().get("role"): daemon for daemon in self.relays}
            return by_role.keys() == {"leader", "standby"} and by_role

        by_role = wait_for(settled, "a leader and a standby", every_s=0.05)
        self.await_schedules()
        return by_role["leader"], by_role["standby"]

    def kill_leader(self):
        return self._take_over(Daemon.kill, Daemon.start)

    def freeze_leader(self):
        return self._take_over(Daemon.freeze, Daemon.thaw)

    def cut_leader_from_etcd(self):
        def set_cut(is_cut):
            return lambda daemon: setattr(self.relays[daemon], "is_cut", is_cut)

        return self._take_over(set_cut(True), set_cut(False))

    def _take_over(self, harm, mend):
        leader, _ = self.roles()
        token, since = leader.status()["fencing_token"], len(self.recorder.heard)
        began_s = time.monotonic()
        harm(leader)
        self.recorder.expect("schedule", lambda s: s["fencing_token"] > token, since)
        took_s = time.monotonic() - began_s
        mend(leader)
        leader.await_status(role="standby", online=True)
        return took_s

    def verdict(self):
        """The findings on what the simulated plant accepted, and how much it refused."""
        leader, standby = self.roles()
        assert (standby.stop(), leader.stop()) == (0, 0)
        self.settle()
        plant, accepted, refused = Plant(parse_fleet(self.fleet)), [], 0
        to_wall_s = time.time() - time.monotonic()
        for each in self.recorder.heard[:]:
            unit_id = each.topic.split("/")[-2] if each.topic.endswith("/setpoint") else None
            if unit_id and plant.obey(unit_id, each.payload, each.at_s + to_wall_s):
                refused += 1
            else:
                accepted.append(each)
        return witness(self.fleet, accepted, [leader.state_dir, standby.state_dir]), refused

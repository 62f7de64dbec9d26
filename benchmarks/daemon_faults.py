"""Kill the daemon at random moments, among other faults, and check all that a subscriber heard.

python -m benchmarks.daemon_faults --kills 200 [--broker nats-cluster]
"""

import argparse
import tempfile
from collections import Counter

from benchmarks.brokers import NatsCluster, RabbitMq
from tests.support.faults import ROOMY_QUEUE, SingleTrial
from tests.support.servers import Mosquitto

OF_THE_DAEMON = (
    SingleTrial.fill_disk,
    SingleTrial.lock_journal,
    SingleTrial.kill_daemon_as_it_starts,
)
OF_A_BROKER = (
    SingleTrial.restart_broker,
    SingleTrial.freeze_broker,
    SingleTrial.freeze_and_restart_broker,
)
OF_A_CLUSTER = SingleTrial.lose_its_node, SingleTrial.lose_another_node, SingleTrial.lose_its_node
BROKERS = {
    "mosquitto": (lambda folder: Mosquitto(folder, ROOMY_QUEUE), OF_A_BROKER),
    "nats-cluster": (NatsCluster, OF_A_CLUSTER),
    "rabbitmq": (RabbitMq, OF_A_BROKER),
}


def main(argv=()):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--kills", type=int, default=12)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--broker", choices=BROKERS, default="mosquitto")
    arguments = parser.parse_args(argv)
    faults = [SingleTrial.kill_daemon] * arguments.kills
    make_broker, its_faults = BROKERS[arguments.broker]
    faults += (*its_faults, *OF_THE_DAEMON) * max(arguments.kills // 40, 1)
    with (
        tempfile.TemporaryDirectory() as folder,
        SingleTrial(folder, arguments.seed, make_broker) as trial,
    ):
        trial.rng.shuffle(faults)
        for fault in faults:
            fault(trial)
        findings, counts = trial.verdict()
    done = Counter(fault.__name__.replace("_", " ") for fault in faults)
    for name, count in (dict(done.most_common()) | counts | {"findings": len(findings)}).items():
        print(f"{count:9,}  {name}")
    if findings:
        raise SystemExit("\n".join(findings[:50]))


if __name__ == "__main__":
    main(None)

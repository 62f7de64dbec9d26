"""One connection, against Mosquitto."""

import asyncio

from basepoint.service.mqtt.link import AtMostOnce, Message, connect
from basepoint.service.settings.commands import BrokerSettings
from tests.support.servers import Mosquitto


async def test_messages_at_qos_0_go_out_in_order_among_the_others(tmp_path):
    sent = [(AtMostOnce if n % 50 else Message)("t", b"%d" % n) for n in range(400)]
    heard = asyncio.Queue()
    with Mosquitto(tmp_path, "log_type all") as broker:
        async with connect(BrokerSettings(broker=broker.url), heard.put_nowait) as link:
            await link.listen(["t"])
            link.send(sent)
            await link.flush()
            assert [await heard.get() for _ in sent] == sent
    received = [line for line in broker.log.splitlines() if "Received PUBLISH" in line]
    assert ["q0" in line for line in received] == [type(each) is AtMostOnce for each in sent]

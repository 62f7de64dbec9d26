"""The bare aiomqtt programs that the daemon is measured against.

Each has what the daemon has: uvloop, TCP_NODELAY, orjson and QoS 1.
"""

import os
import socket
import sys

import aiomqtt
import orjson
import uvloop

ROOT = "peer/bare"


def client(port):
    no_delay = (socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return aiomqtt.Client("127.0.0.1", int(port), socket_options=[no_delay])


async def echo(port, path, recorded_bytes, published_bytes):
    """Answer each demand after one durable write."""
    record, padding = bytes(int(recorded_bytes)), "x" * int(published_bytes)
    file = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_APPEND)
    async with client(port) as mqtt:
        await mqtt.subscribe(f"{ROOT}/demand", qos=1)
        print("listening", flush=True)
        async for message in mqtt.messages:
            demand_mw = orjson.loads(message.payload)
            os.write(file, record)
            os.fsync(file)
            answer = orjson.dumps({"demand_mw": demand_mw, "padding": padding})
            await mqtt.publish(f"{ROOT}/schedule", answer, qos=1, retain=True)


async def subscriber(port):
    """Parse statuses, and answer a demand, which marks the end of them."""
    async with client(port) as mqtt:
        await mqtt.subscribe([(f"{ROOT}/units/+/status", 1), (f"{ROOT}/demand", 1)])
        print("listening", flush=True)
        async for message in mqtt.messages:
            data = orjson.loads(message.payload)
            if not isinstance(data, dict):
                answer = orjson.dumps({"demand_mw": data})
                await mqtt.publish(f"{ROOT}/schedule", answer, qos=1)


if __name__ == "__main__":
    uvloop.run({"echo": echo, "subscriber": subscriber}[sys.argv[1]](*sys.argv[2:]))

"""Exit with 0 if the daemon in this container answers /healthz, and with 1 if it does not."""

import os
import sys
from http.client import HTTPConnection, HTTPException

LOOPBACK = {"": "127.0.0.1", "0.0.0.0": "127.0.0.1", "[::]": "[::1]"}

host, _, port = os.environ["BASEPOINT_HTTP"].rpartition(":")
try:
    daemon = HTTPConnection(f"{LOOPBACK.get(host, host)}:{port}", timeout=3)
    daemon.request("GET", "/healthz")
    status = daemon.getresponse().status
except (OSError, HTTPException) as error:
    sys.exit(f"/healthz: {error}")
sys.exit(0 if status == 200 else f"/healthz: HTTP {status}")

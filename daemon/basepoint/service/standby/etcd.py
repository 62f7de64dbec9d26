"""A client for one member of etcd, with TLS if the settings ask for it."""

import ssl
from pathlib import Path
from typing import Any

from basepoint.model.errors import BasepointError
from basepoint.model.extras import needs_extra
from basepoint.service.mqtt.broker import tls_context
from basepoint.service.settings.daemon import Settings, host_and_port

_HTTPS = "https://"
_OPTIONS = {"grpc.enable_http_proxy": 0, "grpc.use_local_subchannel_pool": 1}


class Etcd:
    def __init__(self, settings: Settings) -> None:
        """Raises `BasepointError` if the extra is missing, or a certificate cannot be used."""
        try:
            import aetcd
            import grpc  # type: ignore[import-untyped]
        except ImportError:
            raise BasepointError(needs_extra("a standby", "ha")) from None
        self._aetcd, self._grpc, self._settings = aetcd, grpc, settings
        self._files = settings.etcd_ca_file, settings.etcd_cert_file, settings.etcd_key_file
        members = [each.strip() for each in str(settings.etcd).split(",")]
        self.members = [each.removeprefix(_HTTPS) for each in members]
        self._has_tls = any(self._files) or self.members != members
        if self._has_tls:
            tls_context(*self._files)  # gRPC would not say what is wrong with them

    def client(self, member: str) -> Any:
        """It has no connection until `open`, but must be closed even if that fails."""
        host, port = host_and_port(member)
        username, password = self._settings.etcd_username, self._settings.etcd_password
        return self._aetcd.Client(
            f"[{host}]" if ":" in host else host,
            port,
            username,
            password.get_secret_value() if password else None,
            options=_OPTIONS,
        )

    async def open(self, client: Any) -> None:
        """aetcd makes only plain channels, so with TLS it is given one, and what goes with it."""
        if not self._has_tls:
            await client.connect()
            return
        rpc, target = self._aetcd.rpc, f"{client._host}:{client._port}"
        client.channel = channel = self._grpc.aio.secure_channel(
            target, self._credentials(), _OPTIONS.items()
        )
        client.kvstub, client.leasestub = rpc.KVStub(channel), rpc.LeaseStub(channel)
        if client._username:
            login = rpc.AuthenticateRequest(name=client._username, password=client._password)
            client.metadata = (("token", (await rpc.AuthStub(channel).Authenticate(login)).token),)
        client._connected.set()

    def _credentials(self) -> Any:
        """The files are read each time, so a new certificate needs no restart."""
        ca, certificate, key = self._files
        paths = ca or ssl.get_default_verify_paths().cafile, key or certificate, certificate
        texts = (path and Path(path).read_bytes() for path in paths)
        return self._grpc.ssl_channel_credentials(*texts)

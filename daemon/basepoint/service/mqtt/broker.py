"""Where the broker is, and how to log in."""

import re
import ssl
from pathlib import Path
from typing import Literal, NamedTuple, Self
from urllib.parse import unquote, urlsplit

from pydantic import BaseModel, Field, SecretStr, field_validator, model_validator

from basepoint.model.errors import InputError
from basepoint.service.mqtt.topics import DEFAULT_PREFIX, TopicName

_PORTS = {"mqtt": 1883, "mqtts": 8883, "ws": 80, "wss": 443}
WEBSOCKET_PATH = "/mqtt"


class Address(NamedTuple):
    scheme: str
    host: str
    port: int
    path: str = ""  # of a WebSocket, with any query, which may hold a token

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{self.scheme}://{host}:{self.port}"

    @property
    def has_tls(self) -> bool:
        return self.scheme in ("mqtts", "wss")

    @property
    def is_websocket(self) -> bool:
        return self.scheme in ("ws", "wss")


class Broker(BaseModel, defer_build=True):
    """What a connection needs. Each field is a setting of every command that speaks MQTT."""

    broker: SecretStr = Field(
        SecretStr("mqtt://127.0.0.1:1883"),
        title="URL",
        description="mqtt://HOST:PORT; or mqtts://, ws:// or wss://",
    )
    username: str | None = Field(None, title="NAME", description="the user name at the broker")
    password: SecretStr | None = Field(
        None, title="TEXT", description="its password; other users can see a flag, so prefer a file"
    )
    password_file: Path | None = Field(None, description="a file that holds the password")
    ca_file: Path | None = Field(None, description="the CA to trust, in place of the system's")
    cert_file: Path | None = Field(None, description="a client certificate, in PEM")
    key_file: Path | None = Field(None, description="its key, if that is in a file of its own")
    mqtt_version: Literal["3.1.1", "5"] = Field("3.1.1", description="5 adds message expiry")
    keepalive_s: int = Field(
        5, ge=1, le=3600, description="a broker that is silent for this long is given up"
    )
    topic_prefix: TopicName = Field(
        DEFAULT_PREFIX, title="PREFIX", description="topics are under PREFIX/<fleet name>/"
    )

    @field_validator("broker")
    @classmethod
    def _is_a_url(cls, url: SecretStr) -> SecretStr:
        _address(url)
        return url

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        if not self.address.has_tls and (self.ca_file or self.cert_file):
            raise ValueError(
                "a certificate is given, so the broker's URL must start with mqtts:// or wss://"
            )
        if self.key_file and not self.cert_file:
            raise ValueError("key_file needs cert_file")
        if self.password and self.password_file:
            raise ValueError("give password or password_file, not both")
        in_url = urlsplit(self.broker.get_secret_value()).username
        if (self.password or self.password_file) and not (self.username or in_url):
            raise ValueError("a password needs a username")
        return self

    @property
    def address(self) -> Address:
        """The broker's URL without any user or password. Its `str` is safe to show."""
        return _address(self.broker)

    def check_files(self) -> None:
        """Raise `InputError` now if a password, certificate or key cannot be read."""
        self.login()
        self.tls_context()

    def login(self) -> tuple[str | None, str | None]:
        """The user and password. The file is read each time, so a new password needs no restart."""
        url = urlsplit(self.broker.get_secret_value())
        username = self.username or (unquote(url.username) if url.username else None)
        if self.password_file:
            return username, read_secret(self.password_file)
        if self.password:
            return username, self.password.get_secret_value()
        return username, unquote(url.password) if url.password else None

    def tls_context(self) -> ssl.SSLContext | None:
        """The broker's certificate and name are always checked."""
        if not self.address.has_tls:
            return None
        return tls_context(self.ca_file, self.cert_file, self.key_file)


def tls_context(
    ca_file: Path | None, cert_file: Path | None, key_file: Path | None
) -> ssl.SSLContext:
    """Raises `InputError` if a file cannot be used."""
    try:
        context = ssl.create_default_context(cafile=ca_file)
    except OSError as error:
        raise InputError(f"{ca_file}: no CA certificate: {_reason(error)}") from None
    if cert_file:
        try:  # the empty password stops OpenSSL from prompting for one
            context.load_cert_chain(cert_file, key_file, password="")
        except OSError as error:
            files = " and ".join(str(path) for path in (cert_file, key_file) if path)
            raise InputError(
                f"{files}: no client certificate with its unencrypted key: {_reason(error)}"
            ) from None
    return context


def read_secret(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8-sig").rstrip("\r\n")
    except OSError as error:
        raise InputError(f"{path}: cannot read the password: {error.strerror}") from None
    except UnicodeDecodeError:
        raise InputError(f"{path}: cannot read the password: it is not UTF-8") from None


def _address(url: SecretStr) -> Address:
    """The error quotes no part of the URL, since any part of a malformed one may be a password."""
    try:
        parts = urlsplit(url.get_secret_value())
        if parts.scheme in _PORTS and parts.hostname and parts.port != 0 and not parts.fragment:
            parts.hostname.encode("idna")
            address = Address(parts.scheme, parts.hostname, parts.port or _PORTS[parts.scheme])
            path = (parts.path or WEBSOCKET_PATH) + (f"?{parts.query}" if parts.query else "")
            # An @ in the path is the end of a password that has a / in it.
            if address.is_websocket and re.fullmatch(r"[!-?A-~]+", path):
                return address._replace(path=path)
            if not (parts.path.strip("/") or parts.query):
                return address
    except ValueError:
        pass
    raise ValueError(
        "it must be mqtt://HOST:PORT or mqtts://HOST:PORT, such as mqtt://localhost; "
        "or ws:// or wss://, which may have a path"
    )


def _reason(error: OSError) -> str:
    if isinstance(error, ssl.SSLError):
        return (error.reason or "not in PEM form").lower().replace("_", " ")
    return str(error.strerror)

"""Throwaway certificates for TLS on loopback."""

import subprocess

from tests.support.servers import HOST, need_program


def make_certificate(folder, name, signed_by=None):
    """Write NAME.pem and NAME.key. With no signer it is a CA."""
    path = folder / f"{name}.pem"
    command = [need_program("openssl"), "req", "-x509", "-nodes", "-days", "2"]
    command += ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1"]
    command += ["-subj", f"/CN={name}", "-out", path, "-keyout", path.with_suffix(".key")]
    if signed_by:
        command += ["-CA", signed_by, "-CAkey", signed_by.with_suffix(".key")]
        command += ["-addext", f"subjectAltName=IP:{HOST}", "-addext", "basicConstraints=CA:FALSE"]
    else:
        command += ["-addext", "keyUsage=critical,keyCertSign"]
    subprocess.run(command, check=True, capture_output=True)
    return path

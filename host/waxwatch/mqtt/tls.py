"""The host's TLS toward the broker."""

import ssl

from waxwatch.errors import InputError
from waxwatch.site.broker import BrokerSettings


def tls_context(broker: BrokerSettings) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=broker.ca_file)
    except OSError as error:
        raise InputError(f"Cannot use {broker.ca_file} as a CA: {error.strerror}.") from None

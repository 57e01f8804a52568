"""The host's TLS toward the broker."""

import ssl

from waxwatch.errors import InputError
from waxwatch.site.broker import BrokerSettings


def tls_context(broker: BrokerSettings) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=broker.ca_file)
    except OSError as error:
        raise InputError(f"Cannot use {broker.ca_file} as a CA: {error.strerror}.") from None
    if broker.client_files is not None:
        certificate, key = broker.client_files
        try:
            context.load_cert_chain(certificate, key, password="")  # never prompt for one
        except OSError as error:
            mend = "They must be PEM files that belong together, with no passphrase."
            if broker.client_certificates and not certificate.exists():
                mend = "Run `waxwatch mosquitto` to make them."
            raise InputError(
                f"Cannot use {certificate} and {key} as the client certificate: "
                f"{error.strerror}. {mend}"
            ) from None
    return context

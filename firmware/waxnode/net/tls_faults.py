"""Why a TLS handshake failed, in words."""

import errno

from waxnode.link import BROKEN_PIPE

# The codes of mbed TLS.
_FATAL_ALERT = -0x7780
_CLOSED = -0x7280
_INVALID_RECORD = -0x7200
_BAD_VERSION = -0x6E80
_LEAST_CODE = 256


def explained(error: Exception, saw_certificate: bool, identified: bool) -> Exception:
    """mbed TLS does not say which alert it got, but the moment does.

    A broker turns down a version or a cipher before it shows its certificate, and a client after.
    """
    if isinstance(error, ValueError):  # so mbed TLS reports a certificate that fails
        return OSError("certificate refused: %s" % " ".join(str(error).split()))
    code = error.args[0]
    hung_up = code in (_CLOSED, BROKEN_PIPE, errno.ECONNRESET, errno.ENOTCONN)
    if saw_certificate and (hung_up or code == _FATAL_ALERT):
        wish = "refused the" if identified else "wants a"
        return OSError("TLS: the broker %s client certificate" % wish)
    if code in (_BAD_VERSION, _FATAL_ALERT):
        return OSError("TLS: the broker does not accept TLS 1.2 with the node's ciphers")
    if hung_up or code == _INVALID_RECORD:
        return OSError("TLS: the broker hung up, or its port does not speak TLS")
    return OSError("TLS failed with code -0x%x" % -code) if code < -_LEAST_CODE else error

"""What to do about each fault that the firmware names. `{node}` stands for the node's name."""

MEMORY = "Use a board with more memory, such as an ESP32 with PSRAM and the SPIRAM build."
_AGAIN = "and deploy again."

# By words in the fault. The first that fits is given.
_BY_WORDS = {
    "free memory": MEMORY,
    "password was refused": f"Correct it under [wifi] in secrets.toml, {_AGAIN}",
    "no such network": "Check `wifi` in the site file, capitals included. Boards use 2.4 GHz only.",
    "kind of security": "Use WPA2 or WPA3 with a password, or an open network with an empty one.",
    "no link on the cable": "Check the cable, and that the switch's port is enabled.",
    "DHCP gives no": (
        "Have that MAC address allowed on the port, or set a fixed address under "
        f"[nodes.{{node}}.ethernet], {_AGAIN}"
    ),
    "did not start": (
        "Check the chip's supply, and each key under [nodes.{node}.ethernet] against the board's "
        "schematic."
    ),
    "address was refused": f"Check address and gateway under [nodes.{{node}}.ethernet], {_AGAIN}",
    "knows no address": f"Check the url's host name, or add the site's own dns_servers, {_AGAIN}",
    "no DNS server": f"Add dns_servers under [network], or put an address in the url, {_AGAIN}",
    "before the deploy": "Set that server's clock. If this computer's was wrong, deploy again.",
    "not correctly signed": f"Set ca_file to the CA of the broker's certificate, {_AGAIN}",
    "does not match": "The url must have the name that the broker's certificate was issued to.",
    "expired": "Check the time above. If it is right, renew the broker's certificate.",
    "in the future": "Check the time above, and the clock of whoever issued the certificate.",
    "wants a client": (
        "Set client_certificates = true under [broker] and run `waxwatch mosquitto`, or give "
        f"[nodes.{{node}}] a cert_file and a key_file, {_AGAIN}"
    ),
    "refused the client": "The broker must trust the CA of the node's certificate; see its log.",
    "TLS 1.2": "Let the broker accept TLS 1.2. In mosquitto.conf: tls_version tlsv1.2",
    "does not speak TLS": "Check the url's port: TLS is usually on 8883.",
    "subscription": "Let the node's account read its own config/desired. It can still publish.",
    "would be refused": "Run `waxwatch provision {node}`. If that does not help, deploy again.",
    "oversized": "Run `waxwatch provision {node}`.",
    "the broker refused": (
        "Check the node's password in secrets.toml. After adding a node, run `waxwatch mosquitto`, "
        f"restart the broker, {_AGAIN}"
    ),
}
_BY_STEP = {
    "network": "Check the password, the signal, the access point's MAC filter, and its DHCP.",
    "time": "Let UDP port 123 through, or name a server in time_servers under [network].",
    "connection": "Check that the broker runs, listens on 0.0.0.0, and is not behind a firewall.",
    "login": "Check that the url's port is the broker's, with mqtts:// if it uses TLS.",
}


def advice(step: str, fault: str) -> str:
    otherwise = _BY_STEP.get(step, "See the broker's log, and check the signal.")
    return next((mend for words, mend in _BY_WORDS.items() if words in fault), otherwise)

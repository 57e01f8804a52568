"""The radio of an ESP32 of any kind."""

from waxnode.boards.wifi import NOT_FOUND, WRONG_PASSWORD, Wifi


class Radio(Wifi):
    def connect(self, name: str, password: str) -> None:
        self.nic.config(reconnects=3)  # while it retries, its status hides a failed handshake
        self.nic.connect(name, password)

    def fault(self, status: int) -> "str | None":
        """The status is then one of ESP-IDF's reasons for a disconnect."""
        if status in (15, 202, 204):
            return WRONG_PASSWORD
        if status in (210, 211):
            return "its kind of security does not suit the password"
        return NOT_FOUND if status in (201, 212) else None

"""The fake registers of an RP2040."""


class Registers(dict):
    """The RP2040's, of which PWM slice 5 counts the pulses that arrive on GPIO 27."""

    pulses = None

    def __getitem__(self, address):
        assert address == 0x4005006C
        wired = (self.get(0x400140DC), self.get(0x40050064), self.get(0x40050068))
        return self.pulses() % (self.get(0x40050074) + 1) if wired == (4, 0x21, 0x10) else 0

"""The boards' pins and Ethernet in the site file."""

import re

import pytest

import waxwatch
from support.boards import FIXED, WIRED, board_site, rtd_and_pulse
from support.sites import write_site
from waxwatch.site.boards import Board
from waxwatch.site.section import Section

RMII, SPI = WIRED["olimex-poe"][2], WIRED["s3-w5500"][2]
SENSORS = (14, 13, 15, 4, 35)


def site(folder, board, pins, ethernet=None, **options):
    table = "" if ethernet is None else f"[nodes.km-42.ethernet]\n{ethernet}\n"
    return write_site(folder, more=rtd_and_pulse(*pins) + table, board=board, **options)


def allowed(board, claim, ethernet=None):
    found = set()
    for pin in range(-1, 60):
        node = {"board": board} | ({"ethernet": ethernet} if ethernet else {})
        try:
            claim(Board(Section("", "", node, None)), Section("", "", {"pin": pin}, None), "pin")
        except waxwatch.InputError:
            continue
        found.add(pin)
    return found


def test_the_pins_of_release_1_0_0_stay():
    esp32, pico = (
        {4, 5, 13, 14, 15, 18, 19, 21, 22, 23, 25, 26, 27, 32, 33},
        {*range(23), 26, 27, 28},
    )
    assert allowed("esp32", Board.output) == esp32
    assert allowed("esp32", Board.counter) == esp32 | {34, 35, 36, 39}
    assert allowed("pico-w", Board.output) == pico
    assert allowed("pico-w", Board.counter) == {pin for pin in pico if pin % 2}


def test_the_pins_that_the_other_boards_leave():
    s3 = {*range(1, 19), 21, *range(38, 43), 47, 48}
    assert allowed("esp32-s3", Board.output) == allowed("esp32-s3", Board.counter) == s3
    assert allowed("w5500-evb-pico", Board.output) == {*range(16), 22, 26, 27, 28}
    rmii = {"chip": "lan8720", "mdc": 23, "mdio": 18, "phy_address": 1}
    assert allowed("esp32", Board.output, rmii) == {4, 5, 13, 14, 15, 32, 33}
    assert allowed("host", Board.output) == set()


@pytest.mark.parametrize(
    ("board", "pins", "ethernet", "cause"),
    [
        ("esp32", (14, 13, 19, 4, 35), RMII, "miso: 19 is not allowed: the esp32 needs it for"),
        ("esp32", (18, 13, 15, 4, 35), RMII, "sck: GPIO 18 is used twice: here, and as `mdio`"),
        ("esp32", (14, 13, 15, 4, 27), RMII, "Free for this: 5, 32, 33, 34, 35, 36, 39."),
        ("esp32", SENSORS, RMII.replace("23", "21"), "mdc: 21 is not allowed"),
        ("esp32", SENSORS, RMII.replace("23", "34"), "mdc: 34 is not allowed"),
        ("esp32", SENSORS, RMII.replace("12", "17"), "power: GPIO 17 is used twice"),
        ("esp32", SENSORS, RMII.replace("17", "5"), "Free for this: 0, 16, 17."),
        ("esp32", SENSORS, RMII.replace("phy_address = 0", ""), "phy_address: This key is missing"),
        ("esp32", SENSORS, RMII + "\ncs = 5", "cs: Unknown key"),
        ("esp32", SENSORS, SPI, "miso: 11 is not allowed: the esp32 needs it for its fl"),
        ("esp32", SENSORS, 'chip = "w5050"', "Did you mean 'w5500'"),
        ("esp32", SENSORS, "", "chip: This key is missing"),
        ("esp32-s3", (1, 2, 5, 6, 4), RMII, "has no RMII"),
        ("esp32-s3", (1, 2, 5, 6, 14), SPI, "GPIO 14 is used twice: here, and as `interrupt`"),
        ("esp32-s3", (1, 2, 5, 6, 4), SPI.replace("interrupt = 14", ""), "interrupt: This key is"),
        ("esp32-s3", (1, 2, 5, 19, 4), None, "needs it for USB"),
        ("esp32-s3", (1, 2, 5, 6, 35), None, "needs it for its flash and PSRAM"),
        ("esp32-s3", (1, 2, 5, 23, 4), None, "no such GPIO"),
        ("w5500-evb-pico", (18, 19, 16, 17, 15), None, "needs it for its Ethernet"),
        ("w5500-evb-pico", (10, 11, 12, 13, 15), 'chip = "w5500"', "built in"),
        ("pico-w", (10, 11, 12, 13, 15), SPI, "has no Ethernet"),
        ("host", SENSORS, FIXED, "the network of its computer"),
    ],
)
def test_pins_that_collide_or_are_reserved_are_refused(tmp_path, board, pins, ethernet, cause):
    with pytest.raises(waxwatch.InputError, match=re.escape(cause)):
        site(tmp_path, board, pins, ethernet)


@pytest.mark.parametrize(
    ("address", "gateway", "cause"),
    [
        ("10.0.0.5", None, "with its network's size"),
        ("dhcp", None, "leave the key out for DHCP"),
        ("10.0.0.5/32", None, "of 8 to 30 bits"),
        ("10.0.0.256/24", None, "is not an IPv4 address"),
        ("10.0.0.255/24", None, "No device on 10.0.0.0/24"),
        ("127.0.0.5/8", None, "No device"),
        ("10.0.0.5/24", "10.0.1.1", "outside the node's network"),
        ("10.0.0.5/24", "10.0.0.5", "own address"),
        ("10.0.0.5/24", "router", "is not an IPv4 address"),
        (None, "10.0.0.1", "goes with a fixed `address`"),
    ],
)
def test_an_address_that_cannot_work_is_refused(tmp_path, address, gateway, cause):
    given = {"address": address, "gateway": gateway}
    table = "\n".join(f'{key} = "{value}"' for key, value in given.items() if value)
    with pytest.raises(waxwatch.InputError, match=cause):
        site(tmp_path, "w5500-evb-pico", (10, 11, 12, 13, 15), table)


def test_a_wired_node_leaves_the_sites_wifi_alone_and_may_not_name_one(tmp_path):
    sensors = rtd_and_pulse(10, 11, 12, 13, 15)
    wired = board_site(tmp_path, "mqtt://127.0.0.1:1", 1, sensors, "w5500-evb-pico")
    assert wired.node("km-42").hardware.board_config == {"ethernet": {}}
    with pytest.raises(waxwatch.InputError, match="joins no Wi-Fi"):
        site(tmp_path, "esp32", SENSORS, RMII, wifi="office")


def test_a_uart_is_found_from_its_pins_and_given_out_once():
    def uart(board, tx, rx):
        return board.uart(Section("", "", {"tx": tx, "rx": rx}, None))["uart"]

    def board(name):
        return Board(Section("", "", {"board": name}, None))

    pico, esp32 = board("w5500-evb-pico"), board("esp32")
    assert [uart(pico, 8, 5), uart(esp32, 4, 35), uart(esp32, 5, 13)] == [1, 1, 2]
    for refusing, tx, rx, cause in (
        (pico, 4, 9, "Free for this: 0, 12, 28."),
        (pico, 0, 9, "Free for this: 1, 13."),
        (esp32, 14, 15, "no UART left"),
    ):
        with pytest.raises(waxwatch.InputError, match=cause):
            uart(refusing, tx, rx)

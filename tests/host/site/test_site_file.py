import pytest

import waxwatch
from support.sites import write_site
from waxwatch.fleet.provision import compile_node


def test_the_template_works_as_it_is_and_is_never_overwritten(tmp_path):
    path = tmp_path / "site.toml"
    waxwatch.init_site(path)
    assert compile_node(waxwatch.load_site(path), "km-42").warnings == []
    with pytest.raises(waxwatch.InputError, match="exists already"):
        waxwatch.init_site(path)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"pipe_diamter": "1 m"}, "nodes.km-42.pipe_diamter: Unknown key. Did you mean 'pipe_d"),
        ({"alarms": 'viscosity_hi = "1 cP"'}, "Did you mean 'viscosity_high'"),
        ({"pipe_diameter": 100}, "pipe_diameter: The length 100 needs a unit"),
        ({"pipe_diameter": "100 m"}, "outside the range of 10 mm to 1.5 m"),
        ({"density": "0.88 kg/m3"}, "outside the range"),
        ({"sample_every": "50 ms"}, "outside the range"),
        ({"fluid": 3}, "must be text"),
        ({"broker": 'password = "hunter2"'}, "Passwords belong in secrets.toml"),
        ({"url": "mqtt://me:hunter2@host"}, "its password in secrets.toml"),
        ({"url": "http://host"}, "is not like mqtt://"),
        ({"url": "mqtt://host:99999"}, "is not like mqtt://"),
        ({"alarms": 'viscosity_high = "2 P"\nviscosity_high_high = "1 P"'}, "must be above"),
        ({"more": '[nodes."a/#"]'}, "part of an MQTT topic"),
        ({"more": "[nodes.b]"}, "nodes.b.pipe_diameter: This key is missing"),
        ({"more": '[network]\ndns_servers = ["dns.example"]'}, "is not an IPv4 address"),
        ({"more": '[network]\ndns_servers = ["10.0.0.256"]'}, "is not an IPv4 address"),
        ({"broker": 'client_certificates = "yes"'}, "must be true or false"),
        ({"broker": "client_certificates = true"}, "used only with TLS"),
        ({"cert_file": "a.crt"}, "key_file: This key is missing"),
        ({"more": "x = 1 mm"}, "not valid TOML"),
    ],
)
def test_mistakes_are_named(tmp_path, options, cause):
    with pytest.raises(waxwatch.InputError, match=cause) as caught:
        write_site(tmp_path, **options)
    assert "hunter2" not in str(caught.value)


def test_settings_that_would_surprise_get_a_warning(tmp_path):
    site = write_site(tmp_path, reference_shear_rate="10", alarms='viscosity_high = "50 Pa.s"')
    outside, unreached = compile_node(site, "km-42").warnings
    assert "every sample will be flagged" in outside
    assert "only below the fluid's coldest data" in unreached

"""Which requests are answered, by the address that they come in on and the name that they ask for."""

import pytest
from starlette.requests import HTTPConnection

from oatcore.cli.main import main
from pages.access import guards, login

OUTER = "192.0.2.1"  # Only a value in a made-up request. Nothing connects to it.
LOGIN = {"redirect_uri": "https://oat.example.org/oauth2callback"}


@pytest.mark.parametrize(
    ("address", "set_up", "answered"),
    [
        (OUTER, {}, ""),
        (OUTER, {"allowed": ["*"]}, ""),
        (OUTER, {"login": {}, "allowed": ["*"]}, ""),
        (OUTER, {"proxy": "*"}, ""),
        (OUTER, {"proxy": "oat.example.org"}, "oat.example.org"),
        (OUTER, {"login": LOGIN}, "oat.example.org"),
        (OUTER, {"login": LOGIN, "allowed": ["*.example"]}, "oat.example.org other.example"),
        ("127.0.0.1", {}, "localhost oat.example.org other.example"),
        ("::ffff:127.0.0.1", {"proxy": "oat.example.org"}, "localhost oat.example.org"),
    ],
)
def test_the_names_that_a_proxy_may_ask_for(address, set_up, answered, monkeypatch):
    monkeypatch.setenv("OAT_PROXY", set_up.get("proxy", ""))
    monkeypatch.setattr(login, "settings", lambda: set_up.get("login"))
    monkeypatch.setattr(guards.st, "get_option", {"server.allowedHosts": set_up.get("allowed", [])}.get)

    def is_answered(host):
        headers = [(b"host", host.encode()), (b"x-forwarded-proto", b"https")]
        return guards._is_welcome(HTTPConnection({"type": "http", "server": (address, 8501), "headers": headers}))

    assert " ".join(filter(is_answered, ["localhost", "oat.example.org", "other.example", "a:b", ""])) == answered


@pytest.mark.parametrize("name", ["*", "", "two words"])
def test_a_proxy_needs_a_host_name(name, capsys):
    assert main(["app", "--proxy", name]) == 2
    assert "expected the name that browsers use" in capsys.readouterr().err

"""Who gets an answer: by host name, through the manual's nginx, and with a login at a real provider."""

import http.client
import os
import re
import shutil
import socket
import subprocess
import sys
import time

import pytest
from oidc_provider_mock import run_server_in_thread
from playwright.sync_api import expect
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from oatcore.runtime.shipped_files import ROOT
from oatcore.storage.saved_results import SavedResults
from oatcore.storage.workspace import Workspace
from tests.support.browser import (
    OAT,
    Server,
    click,
    figure,
    free_port,
    go_to,
    new_page,
    open_view,
    press,
    set_slider,
    wait_until_idle,
    widget,
)
from tests.support.solved_cases import crossing

LOGIN = """[auth]
redirect_uri = "http://localhost:{port}/oauth2callback"
cookie_secret = "only-for-this-test-and-long-enough-for-signing"
client_id = "oat"
client_secret = "any"
server_metadata_url = "http://localhost:{provider}/.well-known/openid-configuration"
"""


def status(port, path="/", **headers):
    connection = http.client.HTTPConnection("localhost", port, timeout=30)
    try:
        connection.request("GET", path, headers=headers)
        return connection.getresponse().status
    finally:
        connection.close()


def test_started_plainly_it_answers_only_to_the_names_of_localhost(server):
    port = server.port
    assert {status(port, Host=f"{name}:{port}") for name in ("localhost", "127.0.0.1", "[::1]", "LOCALHOST.")} == {200}
    for host in (f"other.example:{port}", "other.example", f"localhost.other.example:{port}", "[", ""):
        assert status(port, Host=host) == 403, host
    assert status(port, Host=f"other.example:{port}", Authorization="a page can send this") == 403
    with socket.create_connection(("localhost", port)) as line, pytest.raises(InvalidStatus, match="403"):
        connect(f"ws://other.example:{port}/_stcore/stream", sock=line)


STREAMLIT = (sys.executable, "-m", "streamlit", "run", "app.py", "--browser.serverAddress=localhost")


@pytest.mark.parametrize(
    "command",
    [(*OAT, "app", "--address", "0.0.0.0", "--port"), (*STREAMLIT, "--server.address=0.0.0.0", "--server.port")],
    ids=["oat", "streamlit"],
)
def test_beyond_loopback_it_does_not_start_without_a_login(command, tmp_path):
    settings = {"STREAMLIT_SECRETS_FILES": str(tmp_path / "none.toml"), "STREAMLIT_SERVER_HEADLESS": "true"}
    settings |= {"OAT_WORKSPACE": str(tmp_path), "OAT_PROXY": "", "STREAMLIT_SERVER_ALLOWED_HOSTS": "*"}
    ended = subprocess.run(
        [*command, str(free_port())], cwd=ROOT, env=os.environ | settings, capture_output=True, text=True, timeout=120
    )
    assert (ended.returncode, "OAT does not start on 0.0.0.0" in ended.stderr) == (2, True)
    assert "Traceback" not in ended.stderr


@pytest.mark.parametrize("login", ["proxy", "own"])
def test_beyond_loopback_it_starts_with_a_login_and_answers_to_its_name(login, tmp_path):
    secrets, options = tmp_path / "secrets.toml", ["--address", "0.0.0.0"]
    if login == "own":
        secrets.write_text(LOGIN.replace("localhost:{port}", "oat.example.org").format(provider=free_port()))
    else:
        options += ["--proxy", "https://OAT.example.org/"]
    with Server(tmp_path, options=options, STREAMLIT_SECRETS_FILES=str(secrets)) as server:
        assert [status(server.port, Host=name) for name in ("oat.example.org", "other.example")] == [200, 403]


@pytest.fixture
def nginx(server, tmp_path):
    """The manual's set-up, with only its ports and its paths changed. Gives its port."""
    if not (program := shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs nginx")
    (site,) = re.findall(r"```nginx\n(.*?)```", (ROOT / "docs/install.md").read_text(encoding="utf-8"), re.DOTALL)
    site = site.replace("listen 443", f"listen 127.0.0.1:{(port := free_port())}").replace("8501", str(server.port))
    site = re.sub("/etc/(ssl|nginx)", str(tmp_path), site)
    scratch = "".join(f"{kind}_temp_path {tmp_path};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    head = f"daemon off; master_process off; pid {tmp_path}/pid; events {{}}"
    (tmp_path / "nginx.conf").write_text(f"{head} http {{ access_log off; {scratch} {site} }}")
    (tmp_path / "oat.htpasswd").write_text("planner:{PLAIN}secret\n")
    certificate = "req -x509 -newkey rsa:2048 -nodes -subj /CN=oat.example.org -keyout oat.key -out oat.crt"
    subprocess.run(["openssl", *certificate.split()], cwd=tmp_path, check=True, capture_output=True)
    with subprocess.Popen([program, "-e", "stderr", "-c", tmp_path / "nginx.conf"]) as proxy:
        while not (tmp_path / "pid").exists():
            assert proxy.poll() is None
            time.sleep(0.05)
        yield port
        proxy.terminate()


def test_the_manuals_proxy_serves_the_dashboard_and_its_links_carry_the_proxys_name(browser, server, nginx):
    login = {"username": "planner", "password": "secret"}
    page = new_page(browser, server, ignore_https_errors=True, http_credentials=login)
    page.goto(f"https://oat.example.org:{nginx}/?scenario=report-02")
    go_to(page, "Share")
    click(page, "save_result")
    expect(widget(page, "link_shown")).to_contain_text(f"https://oat.example.org:{nginx}/?result=")
    page.context.close()


def signed_in(browser, server, who, address):
    page = new_page(browser, server)
    page.goto(address)
    click(page, "sign_in")
    page.locator("input[name=sub]").fill(who)
    page.get_by_role("button", name="Authorize").click()
    expect(widget(page, "user")).to_contain_text(f"Signed in as {who}")
    return page


@pytest.mark.slow
def test_a_stranger_sees_nothing_and_a_colleague_can_open_a_link_but_not_delete_it(browser, tmp_path):
    port, secrets = free_port(), tmp_path / "secrets.toml"
    with run_server_in_thread() as provider:
        secrets.write_text(LOGIN.format(port=port, provider=provider.server_port))
        with Server(tmp_path, port=port, STREAMLIT_SECRETS_FILES=str(secrets)) as server:
            older = SavedResults(Workspace(server.workspace)).save(crossing(tmp_path))
            author = signed_in(browser, server, "author", "/?scenario=report-02")
            go_to(author, "Share")
            set_slider(author, "weight_track_change", 2)
            click(author, "save_result")
            link = widget(author, "link_shown").locator("code").inner_text()
            with author.expect_download() as download:
                click(author, "make_oat")
            assert download.value.path().stat().st_size

            stranger = new_page(browser, server)
            for address in (link, author.url, "/delays", "/import"):
                stranger.goto(address)
                wait_until_idle(stranger)
                expect(stranger.get_by_test_id("stApp")).to_have_text(
                    re.compile(r"^(Skip to main content)?OATSign in$")
                )
            assert stranger.request.get(download.value.url).status == 401

            colleague = signed_in(browser, server, "colleague", link)
            expect(widget(colleague, "shared")).to_contain_text("by author")
            expect(figure(colleague, "total_delay")).to_be_visible()
            open_view(colleague, "", "Share")
            colleague.get_by_role("tab", name="Saved results").click()
            expect(widget(colleague, f"result_{older}").get_by_role("button", name="Delete")).to_be_visible()
            expect(widget(colleague, f"result_{link[-32:]}").get_by_role("button")).to_have_count(2)
            colleague.goto(author.url)
            expect(widget(colleague, "work_bar")).to_contain_text("The work of author")
            set_slider(colleague, "weight_track_change", 5)
            expect(colleague).not_to_have_url(author.url)

            author.get_by_role("tab", name="Saved results").click()
            press(widget(author, f"result_{link[-32:]}"), "Delete")
            click(author, f"delete_{link[-32:]}")
            expect(widget(author, f"result_{link[-32:]}")).to_have_count(0)
            expect(widget(author, "weight_track_change")).to_contain_text("2 min")
            for page in (author, stranger, colleague):
                page.context.close()


def test_secrets_that_cannot_be_read_let_nobody_in(browser, tmp_path):
    (secrets := tmp_path / "secrets.toml").write_text("[auth]\nclient_id = oat")
    with Server(tmp_path, STREAMLIT_SECRETS_FILES=str(secrets)) as server:
        page = new_page(browser, server)
        page.goto("/")
        expect(page.get_by_text("nobody can sign in")).to_be_visible()
        expect(page.get_by_test_id("stSidebar")).to_have_count(0)
        page.context.close()

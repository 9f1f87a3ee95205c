"""A built wheel, used as a new user would. It compiles the search afresh, so it runs only when it is named."""

import os
import re
import site
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
from playwright.sync_api import expect

from oatcore.runtime import shipped_files
from tests.support.browser import Server, new_page, wait_until_idle, widget


@pytest.fixture
def prefix(tmp_path):
    """A new environment with the wheel. It borrows our libraries, which saves a minute."""
    subprocess.run(
        [sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", tmp_path, shipped_files.ROOT], check=True
    )
    venv.create(prefix := tmp_path / "environment", symlinks=os.name != "nt")
    (folder(prefix, "purelib") / "borrowed.pth").write_text("\n".join(site.getsitepackages()), encoding="utf-8")
    install = [folder(prefix, "scripts") / "python", "-I", "-m", "pip", "install", "-q", "--no-compile"]
    subprocess.run([*install, *tmp_path.glob("*.whl")], check=True)
    # No permission stops an administrator, but a file in the place of a folder stops everyone.
    for package in list((folder(prefix, "purelib") / "oatcore").glob("**/")):
        (package / "__pycache__").touch()
    return prefix


def folder(prefix, name):
    return Path(sysconfig.get_path(name, "venv", {"base": prefix, "platbase": prefix}))


def test_a_read_only_install_serves_every_page_and_solves_by_name(prefix, browser, tmp_path, monkeypatch):
    (home := tmp_path / "home").mkdir()
    monkeypatch.setenv("HOME", str(home))
    for name in ("PYTHONPATH", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    oat, installed = folder(prefix, "scripts") / "oat", set(prefix.rglob("*"))

    with Server(home, oat=[oat]) as server:
        page = new_page(browser, server, size=(2400, 900))
        page.goto("/")
        expect(page.get_by_text("Preparing the search for this computer")).to_be_visible()
        expect(widget(page, "badges")).to_contain_text("Checked: no conflicts", timeout=300_000)
        expect(page.get_by_test_id("stAppDeployButton")).to_have_count(0)  # So our settings for Streamlit came along.
        pages = re.findall(r'_page\("(\w+)", "(.*?)"([^)]*)', shipped_files.APP.read_text(encoding="utf-8"))
        assert len(pages) == 8
        for name, title, options in pages:
            address = "" if name == "reschedule" else [name, *re.findall(r'address="(.*?)"', options)][-1]
            page.goto(f"/{address}?scenario=report-02")
            expect(page).to_have_title(f"{title} · OAT")
            expect(page.get_by_test_id("stMain").get_by_role("heading").first).to_be_visible()
            wait_until_idle(page)
            expect(page.get_by_test_id("stException").or_(page.get_by_test_id("stAlertContentError"))).to_have_count(0)
        page.context.close()
    assert "Traceback" not in server.log.read_text(encoding="utf-8")

    def run(*arguments):
        ended = subprocess.run([oat, *arguments], cwd=home, capture_output=True, text=True)
        assert ended.returncode == 0, ended.stderr
        return ended.stdout + ended.stderr

    told = run("solve", "report-01", "--prove", "--time-limit", "600", "--out", "result")
    assert "proven best" in told
    assert "Compiling the search" not in told
    for name in ("report.html", "report.pdf"):
        run("report", "result/case.oat", "--out", name)
    assert set(prefix.rglob("*")) == installed

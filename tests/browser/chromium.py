"""The system's Chromium, which is installed from Debian's packages when it is missing."""

import contextlib
import os
import shutil
import subprocess

from playwright.sync_api import sync_playwright

_QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


def _executable():
    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    if found := next(filter(None, map(shutil.which, names)), None):
        return found
    if not shutil.which("apt-get"):
        raise RuntimeError("No Chromium was found. Install it, or set CHROMIUM to its path.")
    apt = [*(["sudo"] if os.getuid() else []), "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
    subprocess.run([*apt, "update"], check=True)
    subprocess.run([*apt, "install", "--no-install-recommends", "chromium", "fonts-dejavu-core"], check=True)
    return shutil.which("chromium")


@contextlib.contextmanager
def running_chromium():
    path = _executable()
    with sync_playwright() as driver, driver.chromium.launch(executable_path=path, args=_QUIET) as browser:
        yield browser

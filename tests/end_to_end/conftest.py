import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

pytest.register_assert_rewrite("programs")


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings and meshes."""
    if not os.environ.get("SLAMLAB_TEST_DATA"):
        pytest.skip("SLAMLAB_TEST_DATA does not name the folder of real data")
    return Path(os.environ["SLAMLAB_TEST_DATA"]).resolve()


@pytest.fixture
def browse():
    """Opens a page in Chromium, without a network. A script error or a request fails the test."""
    if not shutil.which("chromium"):
        pytest.skip("chromium is not installed")
    faults = []
    with sync_playwright() as driver:
        options = ["--host-resolver-rules=MAP * ~NOTFOUND"]
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=options)

        def open_page(file, width=1300, scheme="light"):
            page = browser.new_page(viewport={"width": width, "height": 900}, color_scheme=scheme)
            page.on("pageerror", faults.append)
            page.on("dialog", faults.append)
            page.on("console", lambda message: message.type != "error" or faults.append(message))
            page.on("request", lambda sent: sent.url.startswith("file:") or faults.append(sent))
            page.goto(file.as_uri())
            return page

        yield open_page
        browser.close()
    assert faults == []

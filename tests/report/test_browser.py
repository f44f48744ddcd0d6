"""The report in headless Chromium."""

import base64
import os
import shutil

import pytest

from explore.report import write_report
from tests.report.results import NASTY, nastily_named, two_by_two

pytestmark = pytest.mark.slow

FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)


@pytest.fixture(scope="module")
def browser():
    program, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (program and driver):
        pytest.skip("chromium and chromedriver are not installed")
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = program
    for flag in FLAGS.split():
        options.add_argument(flag)
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as started:
        yield started


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    return write_report(two_by_two(), tmp_path_factory.mktemp("page") / "report.html").as_uri()


def shown(browser):
    return browser.execute_script("return document.body.innerText")


def choose(browser, menu, label):
    from selenium.webdriver.support.select import Select

    Select(browser.find_element("name", menu)).select_by_visible_text(label)


def test_the_reader_switches_case_and_outcome(browser, address):
    browser.get(address)
    assert "average is US$30.0" in shown(browser)
    choose(browser, "case", "South")
    assert "average is US$60.0" in shown(browser)
    assert "average is US$30.0" not in shown(browser)
    assert "Over time" not in shown(browser)
    choose(browser, "outcome", "stock in 2023")
    browser.refresh()
    text = shown(browser)
    assert "average is 400 tonnes" in text
    for heading in ("Case by case", "The range of results", "Over time", "Every outcome: South"):
        assert text.count(heading) == 1
    assert browser.get_log("browser") == []
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []


@pytest.mark.parametrize("width", [320, 1280])
def test_charts_fit_the_screen(browser, address, width):
    screen = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
    browser.get(address + "#case=0&outcome=1")
    assert browser.execute_script("return document.documentElement.scrollWidth") <= width
    charts = browser.execute_script(
        "return [...document.querySelectorAll('figure > div > svg')]"
        ".filter((chart) => chart.checkVisibility()).map((c) => c.getBoundingClientRect())"
    )
    assert len(charts) >= 10
    assert all(chart["width"] > 200 and chart["height"] > 20 for chart in charts)


def test_printing_gives_the_view_chosen_and_no_other(browser, address):
    browser.get(address + "#case=1&outcome=0")
    pdf = base64.b64decode(browser.print_page())
    assert 2 <= pdf.count(b"/Type /Page\n") <= 5


def test_names_are_shown_and_not_run(browser, tmp_path):
    browser.get(write_report(nastily_named(), tmp_path / "report.html").as_uri())
    assert "</script>" + NASTY in shown(browser)
    assert browser.execute_script("return [document.scripts.length, document.images.length]") == [
        1,
        0,
    ]
    assert browser.get_log("browser") == []

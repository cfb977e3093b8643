"""The page in a real browser, at the widths of a laptop and of a phone."""

import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By

import atpomdp
from synthetic import showcase

NAME = "<script>document.title = 'ran'</script> " + "a_very_long_name" * 8

# For each visible image, how much it is shrunk; and the texts that leave the window.
MEASURE = """
const seen = element => element.checkVisibility();
const scrolled = element => element.closest('.scroll, pre') && !element.closest('#findings');
return {
  scales: [...document.images].filter(seen).map(
    image => image.naturalWidth ? image.clientWidth / image.getAttribute('width') : 0),
  outside: [...document.querySelectorAll('h1, h2, p, li, td, a, summary, figcaption')]
    .filter(each => seen(each) && !scrolled(each))
    .filter(each => each.getBoundingClientRect().right > arguments[0])
    .map(each => each.textContent),
  width: document.documentElement.scrollWidth,
};
"""


@pytest.fixture
def browser(program):
    options = webdriver.ChromeOptions()
    options.binary_location = program("chromium")
    # Chromium's sandbox refuses to run as root, as in a container. It opens only our own file.
    flags = "headless no-sandbox disable-dev-shm-usage no-proxy-server disable-component-update"
    for flag in [*flags.split(), "host-resolver-rules=MAP * ~NOTFOUND"]:
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(program("chromedriver"))) as driver:
        yield driver


def test_the_page_opens_with_its_findings_and_fits_a_laptop_and_a_phone(browser):
    page = atpomdp.write_report(showcase(NAME).write("run.h5", title=NAME), folder="report")
    for width in (1366, 375):
        metrics = {"width": width, "height": 768, "deviceScaleFactor": 1, "mobile": width < 600}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        browser.get(page.resolve().as_uri())
        assert browser.title == NAME
        headings = browser.find_elements(By.TAG_NAME, "h2")
        assert [each.text for each in headings[:2]] == ["Findings", "Runtime and speed-up"]
        assert browser.find_element(By.CSS_SELECTOR, "#findings li").rect["y"] < 768
        tables = browser.find_elements(By.TAG_NAME, "table")
        assert [table.is_displayed() for table in tables] == [True] + [False] * (len(tables) - 1)
        folded = browser.execute_script(MEASURE, width)
        # The figures in view keep their text near its own size, with nothing to scroll.
        assert 3 <= len(folded["scales"]) <= 8
        assert min(folded["scales"]) > 0.85

        links = browser.find_elements(By.CSS_SELECTOR, "nav a")
        assert [link.text for link in links] == [each.text for each in headings[1:]]
        browser.find_element(By.LINK_TEXT, "Bounds").click()
        target = browser.find_element(By.CSS_SELECTOR, ":target")
        target.find_element(By.TAG_NAME, "summary").click()
        assert target.find_element(By.TAG_NAME, "img").is_displayed()

        browser.execute_script("document.querySelectorAll('details').forEach(d => d.open = true)")
        unfolded = browser.execute_script(MEASURE, width)
        assert len(unfolded["scales"]) >= len(list(page.parent.glob("*.png")))
        assert min(unfolded["scales"]) > 0.65
        for measured in (folded, unfolded):
            assert measured["outside"] == []
            assert measured["width"] <= width
        assert browser.get_log("browser") == []
        browser.get("about:blank")

#!/usr/bin/env python3
"""Open reports in headless Chromium, wide and narrow, and check that they work offline and without errors."""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

from runs import executable

WIDTHS = (1280, 390)
MOST_BYTES = 5_000_000
# The browser's own services get no address either.
OFFLINE = "--host-resolver-rules=MAP * ~NOTFOUND"
# What must be true of a page, in JavaScript.
CHECKS = {
    "it has no plot": "document.querySelector('.plots svg') !== null",
    "it has a script that is not its own": "document.scripts.length === 1",
    "it is wider than the window": "document.documentElement.scrollWidth <= innerWidth",
    "a picture is broken": "[...document.images].every(image => image.naturalWidth > 0)",
    "it shows a value that is not a number": r"!/\b(NaN|inf|undefined)\b/.test(document.body.innerText)",
    "a label sticks out of its plot": """[...document.querySelectorAll('svg text')].every(text => {
        const [own, plot] = [text, text.ownerSVGElement].map(element => element.getBoundingClientRect());
        return own.width === 0 || (own.left >= plot.left - 1 && own.right <= plot.right + 1);
    })""",
}


def faults(page: Page, title: str | None) -> Iterator[str]:
    yield from (fault for fault, check in CHECKS.items() if not page.evaluate(check))
    if title is not None and not page.title() == page.text_content("h1") == title:
        yield f"its title is {page.text_content('h1')!r}"
    if (slider := page.locator(".player input")).count():
        shown = page.locator(".films figure").first.locator("img:visible")
        times = []
        for key in ("Home", "End"):
            slider.press(key)
            times.append(float(shown.get_attribute("data-time") or "nan"))
        if not times[0] < times[1]:
            yield "the slider does not move the animation"


def visit(browser: Browser, path: Path, width: int, title: str | None, screenshot: Path | None) -> list[str]:
    address, found = path.resolve().as_uri(), list[str]()
    with browser.new_context(viewport={"width": width, "height": 900}, offline=True) as context:
        page = context.new_page()
        requests = list[str]()
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: found.append(f"console: {message.text}"))
        page.on("pageerror", lambda error: found.append(f"script: {error}"))
        page.goto(address)
        if screenshot:
            page.screenshot(path=screenshot, full_page=True)
        found.extend(faults(page, title))
    return found + [f"it asks for {url}" for url in requests if url != address and not url.startswith("data:")]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", type=Path, nargs="+", metavar="PAGE.html")
    parser.add_argument("--chromium", type=executable, default="chromium", metavar="BINARY")
    parser.add_argument("--title", help="the text that each page must have as its title")
    parser.add_argument("--screenshots", type=Path, metavar="FOLDER", help="where to save one of each page and width")
    options = parser.parse_args()
    failed = 0
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=options.chromium, args=[OFFLINE])
        for path in options.pages:
            size = path.stat().st_size
            found = ["it is too large"] if size >= MOST_BYTES else []
            for width in WIDTHS:
                name = f"{path.resolve().parent.name}-{path.stem}-{width}.png"
                screenshot = options.screenshots / name if options.screenshots else None
                found += [f"{fault} at {width} px" for fault in visit(browser, path, width, options.title, screenshot)]
            print(f"{path}, {size / 1e6:.2f} MB: {'; '.join(found) or 'no fault'}")
            failed += bool(found)
    print(f"pages: {len(options.pages) - failed} passed, {failed} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())

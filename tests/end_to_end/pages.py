"""Reading the report and the preview as they are drawn."""


def settle(page):
    """Until what the last action changed is drawn."""
    page.evaluate(
        "async () => { for (const _ of [1, 2, 3]) await new Promise(requestAnimationFrame); }"
    )


def figure(page, title):
    settle(page)
    return page.locator("figure", has=page.locator("figcaption", has_text=title)).first


def texts_in(figure):
    return figure.locator("svg text").all_text_contents()


def point_at(figure, x, y):
    """Moves the pointer to these values of a plot, and returns its pixel."""
    figure.scroll_into_view_if_needed()
    right, down = figure.evaluate("(figure, point) => figure.plot.pixelOf(point)", {"x": x, "y": y})
    box = figure.locator("svg").first.bounding_box()
    figure.page.mouse.move(box["x"] + right, box["y"] + down)
    return box["x"] + right, box["y"] + down


def series_of(figure):
    """The points of each, by its label."""
    return {s["label"]: s["points"] for s in figure.evaluate("figure => figure.plot.series")}


def download(page, link):
    with page.expect_download() as started:
        link.click()
    return started.value.path().read_text()


def overflows(page):
    settle(page)
    return page.evaluate("document.documentElement.scrollWidth > innerWidth")

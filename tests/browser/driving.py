"""What a user does on a page, and what they see."""

from axe_playwright_python.sync_playwright import Axe

from scripts.live import eventually, settle, visit

PROJECTOR = {"width": 1024, "height": 768}


def open_case(page, server, path, tab="summary", **fields):
    server.finished(case_id := server.upload(path, **fields))
    visit(page, f"{server.url}/cases/{case_id}?tab={tab}")
    return case_id


def drop(page, server, *paths):
    visit(page, server.url)
    page.set_input_files("#drop-zone input", paths)


def open_tab(page, title):
    page.locator(".tabs").get_by_role("link", name=title, exact=True).click()
    page.locator(".tabs .current", has_text=title).wait_for()
    settle(page)


def press(page, button):
    page.get_by_role("button", name=button, exact=True).click()


def plotted(page, chart, expression):
    """`expression` is JavaScript about `plot`, the chart as Plotly holds it."""
    return page.locator(f"{chart} .js-plotly-plot").evaluate(f"(plot) => {expression}")


def point_of(page, chart, custom):
    """Where on the screen the point with this customdata is drawn."""
    return plotted(
        page,
        chart,
        f"""{{
            const trace = plot._fullData.find((each) => each.customdata?.includes({custom!r}));
            const n = trace.customdata.indexOf({custom!r});
            const box = plot.getBoundingClientRect(), {{ xaxis, yaxis }} = plot._fullLayout;
            return [box.x + xaxis._offset + xaxis.l2p(trace.x[n]), box.y + yaxis._offset + yaxis.l2p(trace.y[n])];
        }}""",
    )


def click_point(page, chart, custom):
    page.mouse.move(*point_of(page, chart, custom), steps=3)
    page.wait_for_timeout(150)  # Plotly throttles hovering, and a click takes the hovered point
    page.mouse.click(*point_of(page, chart, custom))


def keys_over_plots(page):
    """Return how many charts have a key that reaches down into the plot."""
    return page.evaluate("""() => [...document.querySelectorAll(".js-plotly-plot")].filter((chart) => {
        const [key, plot] = [".legend", ".nsewdrag"].map((part) => chart.querySelector(part)?.getBoundingClientRect());
        return key && plot && key.bottom > plot.top + 2;
    }).length""")


def overflow(page):
    """Pixels to scroll, across and down."""
    return page.evaluate("""() => {
        const { scrollWidth, scrollHeight } = document.documentElement;
        return [scrollWidth - innerWidth, scrollHeight - innerHeight];
    }""")


def serious_findings(page):
    page.locator("body:not(.busy)").wait_for()  # buttons are faint while they cannot be pressed
    found = Axe().run(page).response["violations"]
    return [(v["id"], v["nodes"][0]["html"][:200]) for v in found if v["impact"] in ("serious", "critical")]


def page_starts_at(page, seconds):
    eventually(lambda: page.evaluate("eegdash.viewer.drawn?.start") == seconds, 20)


def conclude(page, *more, conclusion="Diffuse slowing", urgency="Not urgent", discharges="None seen"):
    for choice in (conclusion, urgency, discharges, *more):
        page.locator(".draft").first.get_by_text(choice, exact=True).click()


def sign(page):
    press(page, "Sign…")
    press(page, "Sign")


def file_all(page, server, count):
    """File the recordings in the grid as they are, and open Cases."""
    page.once("dialog", lambda dialog: dialog.accept())
    press(page, f"File {count} recordings")
    page.locator("#tray table").wait_for(state="detached")
    visit(page, f"{server.url}/cases?sort=number")


def choose_download(page, name="Report (PDF)"):
    page.locator("#downloads summary").click()
    page.get_by_role("link", name=name, exact=True).click()

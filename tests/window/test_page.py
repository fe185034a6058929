"""The page in Chromium, used as a person would use it."""

import json
import re

import numpy as np
import pytest

from benchmarks.chromium import wait_until_settled
from rerisk.cli.main import main
from tests.api.window.sessions import MARKED, PLAIN, cells_of, saved

HOSTILE = "<img src=x onerror=alert(1)></text><script>alert(1)</script>"


def changed(page, window, action):
    """Does something that changes the model, and waits until the page shows its whole run."""
    answers = window.session.answers
    before = answers.question
    action()
    assert answers.wait_for(lambda: answers.question is not before, 60)
    wait_until_settled(page, window)


def middle(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def drag(page, locator, pixels):
    x, y = middle(locator)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + pixels, y)
    page.mouse.up()


def number(text):
    return float(re.search(r"-?[\d,.]+", text)[0].replace(",", ""))


def figures(page):
    tiles = page.locator(".figures div").all()
    return {each.locator("dt").inner_text(): number(each.locator("dd").text_content()) for each in tiles}


def assert_kept_file_gives(shown, path, capsys):
    assert main(["run", str(path), "--json", "--workers", "1"]) == 0
    (forecast,) = json.loads(capsys.readouterr().out)["forecasts"]
    assert shown == {
        label: round(forecast[key])
        for label, key in {
            "Base case": "base",
            "Mean": "mean",
            "P90": "p90",
            "P50": "p50",
            "P10": "p10",
        }.items()
    }


def test_a_plain_model_is_marked_dragged_inspected_and_kept(open_page, tmp_path, capsys):
    page, window = open_page(saved(tmp_path / "plant.xlsx", PLAIN, {"B6": "#,##0"}))
    page.mouse.click(*middle(page.locator(".cell", has_text="10,000")))
    page.wait_for_selector(".inputs .name")
    ranked = [text.split("\n")[0] for text in page.locator(".inputs .name").all_inner_texts()]
    assert ranked == ["Price", "Unit cost", "Units sold", "Overheads"]
    page.get_by_role("checkbox", name="Overheads").uncheck()
    changed(page, window, page.get_by_role("button", name="Simulate with 3 inputs").click)
    page.wait_for_selector("figure text:has-text('Price · 6')")  # the tornado: 6000² of 6000² + 3500² + 2500²

    page.get_by_role("tab", name="Histogram").click()
    page.wait_for_selector("main .tag:text-is('3 placeholder ranges')")
    changed(page, window, lambda: drag(page, page.get_by_role("slider", name="Maximum"), 30))
    maximum = window.session.assumption("Model!B1").parameters["maximum"]
    assert maximum > 67 and page.get_by_role("textbox", name="Maximum").input_value() == f"{maximum:g}"
    page.wait_for_selector("figure .earlier")
    page.wait_for_selector("main .tag:text-is('2 placeholder ranges')")
    rise = number(re.search(r"mean is (\S+) higher", page.locator(".difference").inner_text())[1])
    assert rise == pytest.approx(1000 * (maximum - 66) / 3, abs=3)

    drag(page, page.get_by_role("slider", name="Lower limit").locator("rect"), 250)
    profits = window.session.settled().measured.forecasts[0].values
    lower, certainty = (
        number(page.get_by_label(name, exact=True).input_value()) for name in ("From", "Certainty")
    )
    assert 5 < certainty < 95 and certainty == pytest.approx(100 * np.mean(profits >= lower), abs=0.01)
    shown = figures(page)

    x, y = middle(page.locator("figure svg"))
    page.mouse.move(x + 60, y)
    low, high = map(number, re.search(r"from (\S+) to (\S+)\.", page.locator(".tip").inner_text()).groups())
    page.mouse.click(x + 60, y)
    page.wait_for_selector(".cell.is-drawn")
    trial = int(number(page.locator(".trial-panel h2").first.inner_text()))
    price, units, cost, profit = map(number, page.locator(".cell.is-drawn").all_text_contents())
    assert low <= profit <= high and profit == round(profits[trial - 1])
    assert profit == pytest.approx(units * (price - cost) - 15_000, abs=1)

    assert [each.name for each in tmp_path.iterdir()] == ["plant.xlsx"]
    page.get_by_role("button", name="Keep 4 changes").click()
    page.locator("dialog").get_by_role("button", name="Keep").click()
    page.wait_for_selector(".kept")
    assert_kept_file_gives(shown, tmp_path / "plant-edited.xlsx", capsys)


def tab_to(page, selector, key="Tab"):
    """Presses a key until the focus is on what the selector finds."""
    target = page.locator(selector).first
    target.wait_for(state="attached")
    for _ in range(60):
        if target.evaluate("element => element === document.activeElement"):
            return
        page.keyboard.press(key)
    pytest.fail(f"the keyboard never reaches {selector}")


def test_it_all_works_by_keyboard(open_page, tmp_path, capsys):
    page, window = open_page(saved(tmp_path / "plant.xlsx", PLAIN, {"B6": "#,##0"}))
    press = page.keyboard.press
    tab_to(page, "div.grid[tabindex]")
    for key in ["ArrowDown"] * 6 + ["ArrowRight"]:
        press(key)
    page.wait_for_selector(".inputs")
    press("Enter")
    changed(page, window, lambda: press("Enter"))

    tab_to(page, "button.family")
    press("Enter")
    page.wait_for_selector("dialog[open]")
    tab_to(page, ".tile:text-is('Normal')")
    changed(page, window, lambda: press("Enter"))
    tab_to(page, ".handle[aria-label=Mean]")
    changed(page, window, lambda: press("PageUp"))
    assert window.session.assumption("Model!B1").parameters["mean"] > 61
    tab_to(page, "input[name=sd]")
    page.keyboard.type("4")
    changed(page, window, lambda: press("Enter"))
    assert window.session.assumption("Model!B1").parameters["sd"] == 4
    changed(page, window, lambda: press("Control+z"))  # with the focus still in the box
    tab_to(page, "button:text-is('Worst')", "Shift+Tab")
    assert window.session.assumption("Model!B1").parameters["sd"] != 4
    shown = figures(page)

    press("Enter")
    worst = window.session.settled().measured.forecasts[0].min_trial
    page.wait_for_selector(f".trial-panel h2:text-is('Trial {worst:,}')")
    press("Control+s")
    page.wait_for_selector("dialog[open]")
    press("Enter")
    page.wait_for_selector(".kept")
    assert_kept_file_gives(shown, tmp_path / "plant-edited.xlsx", capsys)


def test_a_dea_is_started_and_changed_by_keyboard(open_page, tmp_path):
    rows = [["Plant", "Power", "Staff"], ["A", 40, 10], ["B", 20, 10], ["C", 60, 20]]
    page, window = open_page(saved(tmp_path / "plants.xlsx", cells_of(rows)))
    press = page.keyboard.press
    tab_to(page, "button:text-is('Analyse a table')")
    press("Enter")
    for role in ("Inputs", "Outputs"):
        tab_to(page, f"fieldset:has(legend:text-is('{role}')) label:has-text('Staff') input")
        press("Space")
    press("Enter")
    page.wait_for_selector("dialog .problem:has-text('both an input and an output')")
    press("Space")
    changed(page, window, lambda: press("Enter"))
    page.wait_for_selector("main tr:has(td:text-is('B')) td:text-is('0.500')")

    tab_to(page, "button:text-is('Change options')")
    press("Enter")
    tab_to(page, "select[aria-label=Model]")
    press("ArrowDown")
    tab_to(page, "dialog .primary")
    changed(page, window, lambda: press("Enter"))
    page.wait_for_selector("main td:text-is('1.333')")  # A's 4 against C's 3, by super-efficiency
    assert len(window.session.history.unkept) == 1
    changed(page, window, lambda: press("Control+z"))
    changed(page, window, lambda: press("Control+z"))
    page.wait_for_selector("h2:text-is('This workbook has no analysis yet')")


@pytest.mark.thorough
def test_a_register_is_offered_and_simulated(open_page, tmp_path):
    rows = [
        ["Risk", "Chance", "Min", "Likely", "Max"],
        ["Rock", 0.5, 60, 120, 300],
        ["Rain", 0.5, 0, 60, 120],
    ]
    page, window = open_page(saved(tmp_path / "risks.xlsx", cells_of(rows)))
    page.get_by_role("button", name="Simulate the register").click()
    changed(page, window, page.get_by_role("button", name="Simulate 2 risks").click)
    page.wait_for_selector(".figures dt:text-is('P80')")
    assert figures(page)["Mean"] == pytest.approx(70 + 30, abs=1)


def test_a_slider_moves_the_forecast_and_a_bad_number_is_explained(open_page, tmp_path):
    page, window = open_page(
        saved(
            tmp_path / "plant.xlsx", MARKED | {"B3": "=RE_YESNO(0.3)", "D8": "=RE_DECIDE(B4,10000,20000,500)"}
        )
    )
    before = figures(page)
    page.locator("aside .item", has_text="Price").click()
    page.get_by_role("textbox", name="Minimum").fill("99")
    page.keyboard.press("Enter")
    assert "above its maximum" in page.locator(".editor .problem").inner_text()
    page.locator("aside .item", has_text="Unit cost").click()
    changed(page, window, lambda: page.get_by_role("slider", name="Slide Probability").press("Home"))
    assert window.session.assumption("Model!B3").parameters == {"probability": 0}
    changed(page, window, page.get_by_role("button", name="Undo").click)
    page.get_by_role("tab", name="Decisions and inputs").click()
    changed(page, window, lambda: page.get_by_role("slider", name="Slide Overheads").press("End"))
    assert figures(page) == {label: value - 5000 for label, value in before.items()}


def test_a_formulas_part_a_hidden_handle_and_a_decimal_comma(open_page, tmp_path):
    cells = MARKED | {"B4": "=RE_YESNO(0.5)*RE_UNIFORM(0,1000)", "D3": "=RE_CORRELATE(B1,B2,0.5)"}
    cells["B3"] = "=RE_TRIANGULAR(30,35,35)"
    page, window = open_page(saved(tmp_path / "plant.xlsx", cells))
    page.locator("aside .item", has_text="Overheads").click()
    page.get_by_role("tab", name="Uniform").click()
    page.get_by_role("textbox", name="Maximum").fill("3,000")
    changed(page, window, lambda: page.keyboard.press("Enter"))
    assert window.session.assumption("B4#1").parameters == {"minimum": 0, "maximum": 3000}

    page.locator("aside .item", has_text="Unit cost").click()
    page.wait_for_selector(".editor h2:has-text('Unit cost')")
    changed(page, window, lambda: drag(page, page.locator(".handle circle").last, -40))  # Max is on Likeliest
    _, likeliest, maximum = window.session.assumption("B3").parameters.values()
    assert likeliest < maximum == 35

    page.locator("aside .item", has_text="Price").click()
    page.get_by_role("tab", name="Correlations").click()
    page.get_by_role("textbox", name="Correlation with Units sold").fill("-0,1")
    page.keyboard.press("Enter")
    page.wait_for_selector(".notice:has-text('from -1 to 1')")
    assert len(window.session.history.unkept) == 2


def test_the_workbooks_text_stays_text(open_page, tmp_path):
    cells = MARKED | {"A1": HOSTILE, "A6": HOSTILE + " profit", "D8": f'=RE_REQUIRE(B6>0,"{HOSTILE}")'}
    page, _ = open_page(saved(tmp_path / "a&lt;b.xlsx", cells, {"B6": f'0" {HOSTILE}"'}))
    for tab, holder in (("Drivers", "figure text"), ("Scatter", "figure text"), ("Sheets", ".cell")):
        page.get_by_role("tab", name=tab).click()
        page.wait_for_selector(f"{holder}:has-text('<img src=x')")
        assert page.locator("#window script, #window img:not([src='icon.svg'])").count() == 0
    assert page.title() == "a&lt;b.xlsx – rerisk"

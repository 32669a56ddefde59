"""What people do in the browser, in the words that they see."""

from playwright.sync_api import expect

PASSWORD = "a long enough pass phrase"


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).first.click()


def sees(page, text):
    expect(page.locator("main")).to_contain_text(text)


def set_password(page):
    for label in ("New Password", "New Password (again)"):
        page.get_by_label(label, exact=True).fill(PASSWORD)
    press(page, "Set the password")
    expect(page.get_by_role("button", name="Sign out")).to_be_visible()
    return page


def confirm_submission(page):
    for box in page.get_by_label("I have checked").all():
        box.check()
    press(page, "Confirm and submit")
    sees(page, "received")


def paste(page, label, text):
    page.wait_for_load_state()
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.get_by_label(label, exact=True).click()
    page.evaluate("text => navigator.clipboard.writeText(text)", text)
    page.keyboard.press("ControlOrMeta+V")


def choose_file(page, label, name, data):
    page.get_by_label(label).set_input_files({"name": name, "mimeType": "text/plain", "buffer": data})


def charts_drawn(page):
    page.wait_for_selector("body[data-charts=drawn]")


def click_drawn(page, locator):
    """Plotly takes clicks on a layer above what it draws."""
    locator.scroll_into_view_if_needed()
    box = locator.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, steps=3)
    page.wait_for_selector(".chart.clickable")
    page.mouse.down()
    page.mouse.up()

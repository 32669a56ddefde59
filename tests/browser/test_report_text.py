import pytest
from playwright.sync_api import expect

from tests.browser.steps import follow, paste, press, sees, set_password
from tests.processes import command
from tests.text.pictures import BAD, drawn


def choose_picture(part, data):
    with part.page.expect_file_chooser() as chooser:
        press(part, "Picture…")
    chooser.value.set_files({"name": "scan.png", "mimeType": "image/png", "buffer": data})


@pytest.mark.long
def test_a_section_is_added_moved_written_and_previewed(new_page, clean_environment):
    page = set_password(new_page(command(clean_environment, "organiser", "organiser@example.org").split()[-1]))
    page.goto("/schemes/new/")
    page.get_by_label("Name").fill("Air")
    press(page, "Create scheme")
    follow(page, "Report sections")
    page.get_by_label("Title", exact=True).fill("Introduction")
    page.get_by_label("Place").select_option(label="Before Participants and instruments")
    press(page, "Save")
    press(page, "Move Introduction up")
    expect(page.get_by_label("Title of section 2")).to_have_value("Introduction")
    expect(page.get_by_role("button", name="Move Introduction up")).to_be_focused()
    page.get_by_label("Print Method of evaluation").uncheck()
    press(page, "Move Summary down")
    expect(page.get_by_label("Title of section 1")).to_have_value("Introduction")
    sees(page, "Left out, though ISO/IEC 17043 asks for it: Method of evaluation")

    follow(page, "New round")
    page.get_by_label("Name", exact=True).fill("Spring")
    press(page, "Create round")
    sees(page, "Spring")
    page.goto("/rounds/spring/reports/text/")
    part, area = page.locator(".part").first, page.get_by_label("Introduction", exact=True)
    area.fill("We made NO")
    press(part, "Subscript")
    page.keyboard.type("2")
    paste(page, "Introduction", "Gas\tLevel\r\nCO\t<LOQ\r\n<b>O3</b>\t5*3*2\r\n")
    expect(area).to_have_value("We made NO_{2}\nGas\tLevel\nCO\t<LOQ\n<b>O3</b>\t5*3*2\n")
    choose_picture(part, BAD["half a png"][0])
    expect(part).to_contain_text("scan.png: The picture is damaged")
    with page.expect_response("**/pictures/"):
        choose_picture(part, drawn((90, 30)))
    expect(area).to_have_value("We made NO_{2}\nGas\tLevel\nCO\t<LOQ\n<b>O3</b>\t5*3*2\n![](picture:1)\n")
    page.keyboard.type("Our certificate")
    press(part, "Preview")
    expect(part.locator(".rich td")).to_have_text(["CO", "<LOQ", "<b>O3</b>", "5*3*2"])
    expect(part.locator(".rich sub")).to_have_text("2")
    expect(part.get_by_role("img", name="Our certificate")).to_have_js_property("naturalWidth", 90)
    expect(part).to_contain_text("Pictures are not checked")
    typed = area.input_value()
    press(page, "Save")
    sees(page, "The text is saved.")
    page.goto("/rounds/spring/reports/text/")
    expect(area).to_have_value(typed.strip())

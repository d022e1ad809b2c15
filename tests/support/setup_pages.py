"""What a person does on the Setup pages."""

import re

from playwright.sync_api import expect


def button(page, name):
    dialog = page.get_by_role("dialog")
    return (dialog if dialog.count() else page).get_by_role("button", name=name, exact=True)


def fill(page, values):
    """By label. A value in a list is chosen, and any other is typed."""
    for label, value in values.items():
        field = page.get_by_role("dialog").locator(
            "label", has=page.get_by_text(re.compile(f"^{re.escape(label)}( \\(.*)?$"))
        )
        if isinstance(value, list):
            field.locator("select").select_option(value)
        else:
            field.locator("input, textarea").fill(value)


def keep(page):
    button(page, "Keep").click()
    expect(page.get_by_role("dialog")).to_have_count(0)


def apply(page, why):
    page.get_by_label("Reason for the change").fill(why)
    button(page, "Apply").click()
    expect(page.get_by_role("dialog")).to_have_count(0)


def review_and_apply(page, why):
    button(page, "Review").click()
    apply(page, why)


def step(page, name):
    page.get_by_role("navigation", name="Steps").get_by_role("link", name=name).click()


def add_device(page, device, name, kind):
    step(page, "Devices")
    button(page, "Add a device").click()
    fill(page, {"Short id": device, "Name": name, "Kind": [kind]})
    keep(page)

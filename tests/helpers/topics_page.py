"""What a user does on the Topics page, in a browser."""

from playwright.sync_api import expect

from tests.helpers.browser import choose, press, settle


def visit(app, page, run, tab, topic=0):
    page.goto(app.link(f"topics?run={run.directory.name}&tab={tab}&topic={topic}"))
    expect(page.get_by_role("tab", name=tab)).to_have_attribute("aria-selected", "true")
    settle(page)


def mark(page, event):
    page.get_by_role("textbox", name="Events to mark").fill(event)
    press(page, "Mark")
    expect(page.get_by_role("button", name=event)).to_be_visible()


def merge(page, name, *topics):
    refine(page, "Merge")
    choose(page, "Topics to merge", *topics)
    page.get_by_label("Their name").fill(name)
    press(page, "Merge them")


def hide(page, topic):
    refine(page, "Hide")
    choose(page, "Topics to hide", topic)
    page.keyboard.press("Escape")  # The list covers the button.
    press(page, "Hide them")


def rename(page, before, name):
    press(page, "Rename")
    box = page.get_by_label("A name for topic")
    expect(box).to_have_value(before)
    box.fill(name)
    press(page, "Save")
    page.keyboard.press("Escape")


def refine(page, form):
    """Show one of the Refine tab's forms."""
    press(page, form, role="radio")

"""The workbench, as a test uses it."""

import re
from dataclasses import dataclass

from playwright.sync_api import Page, expect

from graphprogram import Service


@dataclass
class Bench:
    page: Page
    url: str
    user: Service | None = None
    """The server as the user who is signed in sees it."""
    token: str | None = None

    def __post_init__(self):
        self.source, self.status, self.dialog = map(
            self.page.locator, ("#source", "#status", "dialog >> nth=-1")
        )

    def __call__(self, selector, **options):
        return self.page.locator(selector, **options)

    def open(self, address=""):
        if self.token:
            self.page.goto(f"{self.url}/healthz")
            self.page.evaluate("token => sessionStorage.setItem('token', token)", self.token)
        self.page.goto(f"{self.url}/{address}")
        expect(self(".schema h3").first).to_be_attached()
        return self

    def sign_in(self, token):
        self.page.get_by_label("Token").fill(token)
        self.press("Sign in")

    def button(self, name):
        """The button of that name, in the topmost dialog if one is open."""
        within = self.dialog if self("dialog").count() else self.page
        return within.get_by_role("button", name=name, exact=True)

    def press(self, name):
        self.button(name).click()

    def confirm(self, title, verb):
        self.page.get_by_role("dialog", name=title).get_by_role("button", name=verb, exact=True).click()

    def tab(self, name):
        tab = self.page.get_by_role("tab", name=re.compile(rf"^{name}\b"))
        tab.click()
        expect(tab).to_have_attribute("aria-selected", "true")

    def use(self, graph):
        self("#graph").select_option(graph)

    def says(self, text):
        expect(self.status).to_contain_text(text)

    def run(self, text=None, says=""):
        if text is not None:
            self.source.fill(text)
        with self.page.expect_response("**/programs/execute"):
            self.press("Run")
        expect(self(".result")).to_have_attribute("aria-busy", "false")
        self.says(says)

    def value(self, name):
        return self("#params").get_by_label(f"${name}", exact=True)

    def row(self, text):
        return self(".row").filter(has=self.page.get_by_text(text, exact=True))

    def load(self, name):
        self.tab("Library")
        self.row(name).get_by_role("button").first.click()

    def versions(self, name):
        self.tab("Library")
        self.press(f"Versions and sharing of {name}")
        expect(self(".diff div").first).to_be_visible()

    def notarize(self, name, *choices, description=None):
        self.press("Notarize…")
        self.dialog.get_by_label("Name", exact=True).fill(name)
        if description:
            self.dialog.get_by_label("Description").fill(description)
        for choice in choices:
            self.dialog.get_by_label(choice).check()
        self.press("Notarize")
        self.says(f"Notarized {name}")

    def drop(self, **files):
        """Drop files on the page. In a name, `_` stands for `.`."""
        self.page.evaluate(
            """files => {
                const dataTransfer = new DataTransfer();
                for (const [name, text] of files) dataTransfer.items.add(new File([text], name));
                document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
            }""",
            [[name.replace("_", "."), text] for name, text in files.items()],
        )

    def download(self, what):
        with self.page.expect_download() as saved:
            self.press(f"Download {what}")
        return saved.value

    def column(self, number):
        return self(f".rows tbody td:nth-child({number})")

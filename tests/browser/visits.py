from tests.installation import BEFORE_STOPPING, PASSWORD

WIDE = {"width": 1440, "height": 900}
PHONE = {"width": 390, "height": 844}


class Visit:
    """One person's browser on one site. `page` is Playwright's, and takes paths such as "/"."""

    def __init__(self, browser, url, viewport=WIDE, **options):
        self.url = url
        self.problems = []
        self.page = browser.new_context(base_url=url, viewport=viewport, **options).new_page()
        self.page.set_default_timeout(90_000)
        self.page.on("pageerror", lambda error: self.problems.append(str(error)))
        self.page.on("console", self._heard)
        self.page.route(lambda address: not address.startswith(url), self._refuse)
        BEFORE_STOPPING[url].append(self.leave)

    def leave(self):
        if not self.page.is_closed():
            self.page.context.close()

    def sign_in(self, name):
        self.page.goto("/login/")
        self.page.fill("[name=username]", name)
        self.page.fill("[name=password]", PASSWORD)
        self.page.click("main button[type=submit]")
        self.page.wait_for_url(lambda address: "/login/" not in address)
        return self

    def _heard(self, message):
        if message.type == "error":
            self.problems.append(f"{message.text} at {message.location['url']}")

    def _refuse(self, route):
        self.problems.append(f"request to another host: {route.request.url}")
        route.abort()

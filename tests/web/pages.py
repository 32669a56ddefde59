"""A page that stays open in a browser, and sends its form as a browser would."""

import html
import re
from html.parser import HTMLParser


class Forms(HTMLParser):
    """For each form, the values that it would send, by name. A button or an empty checkbox has none."""

    def __init__(self, text):
        super().__init__()
        self.forms, self.select, self.textarea, self.in_template = [], None, None, False
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag == "template":
            self.in_template = True
        if self.in_template:
            return
        if tag == "form":
            self.forms.append({})
        elif (
            tag == "option" and self.select is not None and ("selected" in given or not (self.select or self.multiple))
        ):
            if not self.multiple:
                self.select.clear()
            self.select.append(given["value"])
        elif tag in ("input", "select", "textarea", "button") and "name" in given and self.forms:
            values = self.forms[-1].setdefault(given["name"], [])
            if tag == "select":
                self.select, self.multiple = values, "multiple" in given
            elif tag == "textarea":
                self.textarea = values
                values.append("")
            elif given.get("type") in ("checkbox", "radio"):
                if "checked" in given:
                    values.append(given.get("value", "on"))
            elif tag == "input" and given.get("type") != "file":
                values.append(given.get("value", ""))

    def handle_data(self, text):
        if self.textarea is not None:
            self.textarea[-1] += text.removeprefix("\n").replace("\r\n", "\n").replace("\n", "\r\n")

    def handle_endtag(self, tag):
        if tag == "textarea":
            self.textarea = None
        elif tag == "select":  # the options of a datalist follow, which belong to no control
            self.select = None
        elif tag == "template":
            self.in_template = False


class Page:
    def __init__(self, client, url, response=None):
        self.client, self.url, self.response = client, url, response or client.get(url)

    @property
    def saved(self):
        return self.response.status_code == 302

    @property
    def text(self):
        return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", self.response.text)).split())

    @property
    def markup(self):
        """The HTML, however its template's lines are wrapped."""
        return " ".join(self.response.text.split())

    def form(self, *names):
        """The first form that has all these controls."""
        forms = [form for form in Forms(self.response.text).forms if form]
        return next(form for form in forms[1:] if form.keys() >= set(names))  # the first signs out

    def value(self, name):
        return ", ".join(self.form(name)[name])

    def send(self, form_with="csrfmiddlewaretoken", /, **typed):
        """The page that comes back."""
        return Page(self.client, self.url, self.client.post(self.url, self.form(form_with, *typed) | typed))

"""Small results whose answers are known, and a reader of the page written from them."""

from html.parser import HTMLParser

import numpy as np

from explore.report import write_report
from explore.store.layout import build_result

POLICIES = ("never", "now", "later")
LOSS = {"goal": "min", "units": "US$", "long_name": "Total loss"}


def inputs(n):
    rng = np.random.default_rng(1)
    return {
        "risk": rng.permutation((np.arange(n) + 0.5) / n),
        "noise": rng.random(n),
        "crop": rng.choice(["maize", "rice", "teff"], n),
    }


def losses(risk):
    """Averages 50, 30 and 35. The three lines cross where risk is 0.25."""
    return np.array([100 * risk, 20 + 20 * risk, 15 + 40 * risk])


def timing(n=1000, *, change=None, **options):
    drawn = inputs(n)
    loss = losses(drawn["risk"])
    if change:
        change(loss, drawn)
    defaults = {
        "policies": POLICIES,
        "uncertainties": drawn,
        "levers": {"start_year": [np.inf, 2020, 2025]},
        "attributes": {"loss": LOSS},
        "design": {"method": "lhs", "rows": n},
    }
    return build_result({"loss": loss}, **defaults | options)


def two_by_two(n=200):
    """In the South the losses are doubled. `stock` is a series, and prefers "never"."""
    drawn = inputs(n)
    loss = np.array([losses(drawn["risk"]), 2 * losses(drawn["risk"])])
    return build_result(
        {"loss": loss, "stock": loss[..., None] * np.arange(1, 5)},
        policies=POLICIES,
        cases={"region": ["North", "South"]},
        uncertainties=drawn,
        levers={"start_year": [np.inf, 2020, 2025]},
        years=[2020, 2021, 2022, 2023],
        attributes={"loss": LOSS, "stock": {"goal": "max", "units": "tonnes"}},
        design={"method": "lhs", "rows": n},
    )


NASTY = "<script>alert(1)<&\"'$a_{$ {{7*7}}"


def nastily_named(n=200):
    drawn = inputs(n)
    outcome, risk = "o" + NASTY, "i" + NASTY
    loss = np.array([losses(drawn["risk"])] * 2)
    failure = np.zeros(loss.shape)
    failure[0, 0, 0] = 1
    return build_result(
        {outcome: loss, "other": loss[..., None] * [1, 2]},
        policies=["_" + NASTY, "</select><img src=x onerror=alert(1)>", "later"],
        cases={"c" + NASTY: ["</script>" + NASTY, "B"]},
        uncertainties={risk: drawn["risk"], "crop": np.char.add(drawn["crop"], NASTY)},
        levers={"start_year": [np.inf, 2020, 2025]},
        failure=failure,
        reasons=[NASTY],
        attributes={outcome: {"goal": "min", "units": NASTY}},
        model="</title>" + NASTY,
    )


class Page(HTMLParser):
    """`text` is what shows on opening, and `everything` includes the other views."""

    def __init__(self, source):
        super().__init__()
        self.tags, self.headings, self.rows, self.blocks = [], [], [], {}
        self._shown, self._all, self._open = [], [], []
        self.feed(source)
        self.text, self.everything = (
            " ".join(" ".join(p).split()) for p in (self._shown, self._all)
        )

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))
        if tag != "meta":
            self._open.append((tag, dict(attrs)))
        if tag == "tr" and self._visible():
            self.rows.append([])

    def handle_endtag(self, tag):
        assert self._open.pop()[0] == tag

    def _visible(self):
        return not any("hidden" in attrs for _, attrs in self._open)

    def handle_data(self, data):
        tag, attrs = self._open[-1] if self._open else ("", {})
        if tag in ("style", "script"):
            return
        self._all.append(data)
        if self._visible():
            self._shown.append(data)
            if tag == "h2":
                self.headings.append(data)
            if tag in ("td", "th"):
                self.rows[-1].append(data)
            if "id" in attrs:
                self.blocks[attrs["id"]] = data


def page_of(result, folder, **options):
    return Page(write_report(result, folder / "report.html", **options).read_text("utf-8"))

"""The explorer in a real browser."""

from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

import rhythmswap as rs
from rhythmswap.measures.registry import MEASURES

from builders import AWKWARD, awkward_corpus, midi, pulses, saved, tempo

# Notes when each click is due, and where it is panned, without changing what is played.
LISTENER = """
window.clicks = [];
const start = AudioBufferSourceNode.prototype.start;
AudioBufferSourceNode.prototype.start = function (when) {
  clicks.push({ when, rate: this.playbackRate.value, state: this.context.state });
  return start.call(this, when);
};
"""


@pytest.fixture
def visit(browser, tmp_path):
    """Open an explorer. No test may cause an error, a dialog or a request."""
    trouble, pages = [], []

    def visit(source, inline=False, **options):
        explorer, path = rs.explore(source), tmp_path / "page.html"
        path.write_text(explorer._repr_html_(), "utf-8") if inline else explorer.save(path)
        page = browser.new_page(**options)
        pages.append(page)
        page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
        page.on(
            "request", lambda request: request.url != path.as_uri() and trouble.append(request.url)
        )
        page.add_init_script(LISTENER)
        page.goto(path.as_uri())
        return page

    yield visit
    for page in pages:
        page.close()
    assert not trouble


def shown(page):
    return [
        page.locator(part).inner_text() for part in ("#first-name", "#second-name", "#distance")
    ]


def test_a_choice_in_one_view_shows_in_all(visit):
    page = visit("flamenco")
    page.get_by_role("option", name="seguiriya").click()
    assert shown(page) == ["seguiriya", "guajira", "4 pulses"]
    assert page.locator("#neighbors").inner_text().split() == [
        "guajira",
        "4",
        "fandango",
        "4",
        "solea",
        "11",
        "buleria",
        "12",
    ]
    expect(page.locator("#map .point.first")).to_have_attribute("data-index", "2")

    page.locator('#map [data-index="1"]').click()
    expect(page.get_by_role("option", selected=True)).to_have_text("buleria")
    page.locator("#neighbors").get_by_text("fandango").click()
    assert shown(page) == ["buleria", "fandango", "8 pulses"]

    order, size = (
        page.get_by_role("listbox").get_by_role("option").all_text_contents(),
        page.locator("#heatmap").bounding_box()["width"],
    )
    cell = {
        axis: (order.index(name) + 0.5) * size / 5
        for axis, name in (("y", "guajira"), ("x", "solea"))
    }
    page.locator("#heatmap").click(position=cell)
    assert shown(page) == ["guajira", "solea", "7 pulses"]
    assert page.locator("#row-mark").bounding_box()["y"] == pytest.approx(
        page.locator("#heatmap").bounding_box()["y"] + cell["y"] - size / 10, abs=1
    )


@pytest.mark.parametrize(
    "measure",
    [
        "directed-swap",
        "one-to-one",
        "many-to-many",
        "circular",
        "necklace",
        "groove",
        "elastic",
        "chronotonic",
    ],
)
def test_every_distance_and_alignment_agrees_with_python(visit, measure):
    rng = np.random.default_rng(0)

    def voice(fewest, steps):
        return rng.integers(-1, 8 * steps, rng.integers(fewest, 8)) / steps

    rhythms = [
        rs.Rhythm({"kick": voice(1, steps), "snare": voice(0, steps)}, 8) for steps in (1, 2, 3) * 4
    ]
    page = visit(rs.distance_matrix(rhythms, measure=measure, weights={"kick": 2}))
    aligned = "align(data.rhythms[i], data.rhythms[j], data.setting)"
    found = page.evaluate(
        f"everyone.map(i => everyone.map(j => ({{distance: distance(i, j), ...{aligned}}})))"
    )
    for i, j in np.ndindex(12, 12):
        expected = rs.align(rhythms[i], rhythms[j], measure, weights={"kick": 2})
        assert found[i][j]["distance"] == expected.distance
        assert found[i][j]["rotation"] == expected.rotation
        assert [pair for pairs in found[i][j]["pairs"] for pair in pairs] == expected.pairs.tolist()


def test_playback_loops_at_the_tempo_set(visit):
    page = visit(["x..x", "x.x."])
    page.get_by_label("Tempo").fill("300")
    page.get_by_role("button", name="Play A").click()
    page.wait_for_function("clicks.length >= 12")
    clicks = page.evaluate("clicks")[:12]
    assert clicks[-1]["state"] == "running"
    assert np.median(np.diff(sorted(click["when"] for click in clicks)[::2])) == pytest.approx(0.2)
    expect(page.locator("#playhead")).to_have_attribute("visibility", "visible")

    page.get_by_role("button", name="Play both").click()
    page.wait_for_function("clicks.some(click => click.rate !== 1)")
    page.get_by_role("button", name="Play both").click()
    count = page.evaluate("clicks.length")
    page.wait_for_timeout(300)
    assert page.evaluate("clicks.length") == count


def test_the_keyboard_alone_is_enough(visit):
    page = visit("flamenco")
    order = page.get_by_role("listbox").get_by_role("option").all_text_contents()
    for _ in range(20):
        if page.evaluate("document.activeElement.id") != "tree-frame":
            page.keyboard.press("Tab")
    for key in ("End", "ArrowUp", "Shift+Home"):
        page.keyboard.press(key)
    assert shown(page)[:2] == [order[-2], order[0]]
    for key in ("Tab", "ArrowRight", "ArrowDown", "Space"):
        page.keyboard.press(key)
    assert shown(page)[:2] == [order[-1], order[1]]
    expect(page.get_by_role("button", name="Play both")).to_have_attribute("aria-pressed", "true")


@pytest.mark.filterwarnings("ignore:lengths differ")
def test_filter_and_colour(visit):
    page = visit(["flamenco", "clave"])
    assert page.locator("#legend li").all_inner_texts() == ["flamenco", "clave"]
    assert (
        len(
            set(
                page.locator("#map .point").evaluate_all(
                    "points => points.map(p => p.getAttribute('fill'))"
                )
            )
        )
        == 2
    )
    page.get_by_label("Colour by").select_option(label="nothing")
    expect(page.locator("#legend li")).to_have_count(0)
    page.get_by_label("Filter").fill("SÓ")
    expect(page.locator("#matches")).to_have_text("3 of 11")
    assert sorted(page.locator(".leaf:not(.dim)").all_text_contents()) == [
        "solea",
        "son",
        "soukous",
    ]
    page.get_by_label("Filter").fill("nothing of the kind")
    page.locator("#heatmap").click()
    expect(page.locator("#matches")).to_have_text("0 of 11")


@pytest.mark.parametrize("inline", [False, True])
def test_names_are_text(visit, inline):
    page = visit(awkward_corpus(), inline=inline)
    page = page.frame_locator("iframe") if inline else page
    page.get_by_role("option", name="<img src=x").click()
    assert sorted(page.locator(".leaf").all_text_contents()) == sorted(AWKWARD)
    assert shown(page)[0] == "<img src=x onerror=alert(1)>"
    expect(page.locator("img")).to_have_count(0)


@pytest.mark.parametrize("width", [360, 800, 1400])
def test_panels_neither_overlap_nor_overflow_and_follow_the_theme(visit, width):
    page = visit(awkward_corpus(), viewport={"width": width, "height": 700}, color_scheme="dark")
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert (
        len(
            {
                (box["x"], box["y"])
                for box in (panel.bounding_box() for panel in page.locator("section").all())
            }
        )
        == 5
    )
    dark = page.evaluate("getComputedStyle(document.body).backgroundColor")
    page.get_by_role("button", name="Dark").click()
    assert (
        int(dark[4:].split(",")[0])
        < 60
        < int(page.evaluate("getComputedStyle(document.body).backgroundColor")[4:].split(",")[0])
    )


def test_one_rhythm_and_a_thousand(visit):
    assert shown(visit(["son"])) == ["son", "son", "0 pulses"]
    corpus = rs.Corpus.from_grid(np.random.default_rng(0).random((1000, 32)) < 0.4)
    page = visit(corpus)
    page.locator("#leaf-999").click()
    expected = [hit.name for hit in rs.nearest(corpus[999], corpus, 11)][1:]
    assert page.locator("#neighbors .name").all_inner_texts() == expected


def test_too_many_rhythms_are_refused_with_a_way_to_narrow_them():
    with pytest.raises(rs.RhythmError, match="past the limit of 2,000; narrow the corpus"):
        rs.explore(rs.Corpus.from_grid(np.ones((2001, 1))))


def test_the_alignment_follows_its_panel_without_a_resize_event(visit):
    page = visit("clave")
    page.evaluate("document.getElementById('alignment-frame').style.width = '300px'")
    expect(page.locator("#alignment")).to_have_attribute("width", "300")


@pytest.mark.parametrize("measure", MEASURES)
def test_the_page_matches_bars_as_python_does_under_every_measure(visit, measure):
    rng = np.random.default_rng(1)

    def line():
        return np.concatenate([8 * bar + rng.choice(8, 4, replace=False) for bar in range(3)])

    pieces = rs.load_corpus(
        [rs.Rhythm({"kick": line(), "ride": line()}, 24) for _ in range(3)], meter="2/4"
    )
    page = visit(rs.distance_matrix(pieces, measure=measure, by="bars"))
    if not page.evaluate("canMatchBars"):
        pytest.skip("the page has no copy of this measure")
    for i, j in [(0, 1), (2, 0)]:
        found = page.evaluate(
            f"matchBars({i}, {j}).bars.map(bars => bars.map(bar => bar.distance))"
        )
        links = rs.align(pieces[i], pieces[j], measure, by="bars").bars
        expected = [[links[links[:, side] == bar, 2].min() for bar in (1, 2, 3)] for side in (0, 1)]
        assert np.array(found) == pytest.approx(np.array(expected))


@pytest.mark.parametrize("by", [None, "bars"])
def test_a_measure_that_the_page_has_no_copy_of_shows_less(visit, monkeypatch, by):
    monkeypatch.setitem(MEASURES, "new", replace(MEASURES["directed-swap"], name="new"))
    page = visit(rs.distance_matrix(["son", "rumba", "gahu"], measure="new", by=by))
    expect(page.locator("#distance")).to_contain_text("1 pulse")
    expect(page.locator("#how")).to_contain_text("cannot pair its onsets")
    expect(page.locator("#alignment .onsets")).to_have_count(2)


def test_a_piece_shows_its_bars_matched_and_plays_at_its_own_tempo(visit, tmp_path):
    saved(
        tmp_path / "in" / "a.mid", midi([tempo(0, 300), *pulses([0, 4, 8, 12, 16, 20, 24, 28, 30])])
    )
    saved(tmp_path / "in" / "b.mid", midi([tempo(0, 60), *pulses([0, 4, 8, 12])]))
    page = visit(rs.distance_matrix(tmp_path / "in", measure="feel"))
    expect(page.locator("#which")).to_contain_text("Bar 1 of A and bar 1 of B, 0 apart")
    expect(page.locator(".lone")).to_have_count(0)
    page.locator('.bar[data-side="0"][data-place="1"]').click()
    # One hit of nine.
    expect(page.locator("#which")).to_contain_text("Bar 2 of A and bar 1 of B, 0.111 apart")
    expect(page.locator(".lone")).to_have_count(1)
    page.get_by_role("button", name="Play A").click()
    page.wait_for_function("clicks.length >= 6")
    assert np.median(
        np.diff([click["when"] for click in page.evaluate("clicks")[:6]])
    ) == pytest.approx(0.2)


def test_a_filter_hides_no_neighbour_and_lengths_get_their_warning(visit):
    with pytest.warns(rs.RhythmWarning, match="lengths differ") as caught:
        page = visit(["son", "rumba", "tresillo"])
    expect(page.locator("#warning")).to_have_text(str(caught[0].message))
    page.get_by_label("Filter").fill("son")
    assert page.locator("#neighbors .name").all_inner_texts() == ["rumba", "tresillo"]
    expect(visit("clave").locator("#warning")).to_be_hidden()


@pytest.mark.parametrize("measure", ["directed-swap", "feel"])
def test_a_rhythm_downloads_as_midi(visit, tmp_path, measure):
    beat = rs.load("data/examples/beat.tab", voices="drums")
    page = visit(rs.distance_matrix([beat, beat], measure=measure))
    with page.expect_download() as download:
        page.get_by_text("Save A as MIDI").click()
    download.value.save_as(tmp_path / "a.mid")
    assert rs.load(tmp_path / "a.mid", voices="drums") == beat


def test_a_download_has_its_own_drums_strengths_and_tempo(visit, tmp_path):
    played = rs.load("data/loops/funk/take1.mid")
    page = visit(rs.distance_matrix([played, played]))
    with page.expect_download() as download:
        page.keyboard.press("m")
    download.value.save_as(tmp_path / "a.mid")
    again = rs.load(tmp_path / "a.mid")
    assert rs.distance(again, played, "feel") < 0.001
    assert again.tempo == pytest.approx(played.tempo)
    assert again.strengths.tolist() == played.strengths.tolist()


def test_a_label_narrows_the_views(visit):
    page = visit(rs.distance_matrix("data/loops", measure="feel"))
    page.select_option("#only", label="rock")
    expect(page.locator("#matches")).to_have_text("4 of 12")
    expect(page.locator("#first-name")).to_contain_text("rock/")

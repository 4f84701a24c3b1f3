from itertools import combinations
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot

import rhythmswap as rs

from builders import AWKWARD, awkward_corpus

OF_CORPUS = {
    "heatmap": lambda m, **options: rs.plot.heatmap(m, **options),
    "map": lambda m, **options: rs.plot.map(m, **options),
    "tree": lambda m, **options: rs.plot.tree(rs.tree(m), **options),
    "unrooted": lambda m, **options: rs.plot.tree(rs.tree(m), unrooted=True, **options),
    "network": lambda m, **options: rs.plot.network(rs.network(m), **options),
}


@pytest.fixture(autouse=True)
def untouched_settings():
    pyplot.close(pyplot.figure())  # settles the backend
    before = dict(matplotlib.rcParams)
    yield
    pyplot.close("all")
    assert dict(matplotlib.rcParams) == before


def texts(ax):
    ax.figure.canvas.draw()
    return [
        text
        for text in ax.figure.findobj(matplotlib.text.Text)
        if text.get_text() and text.get_visible()
    ]


@pytest.mark.parametrize("kind", OF_CORPUS)
def test_names_and_groups_are_drawn_as_they_are_spelled(kind):
    ax = OF_CORPUS[kind](rs.distance_matrix(awkward_corpus()), color_by="$kind^$")
    drawn = [text.get_text() for text in texts(ax)]  # "$a^$" would fail to draw as mathematics
    assert all(drawn.count(name) >= 2 for name in AWKWARD)


@pytest.mark.parametrize("kind", OF_CORPUS)
@pytest.mark.parametrize("source", [["son"], ["son", "rumba"], ["son"] * 3, "flamenco"])
def test_small_corpora_are_drawn_on_the_axes_given(kind, source):
    ax, matrix = pyplot.subplots()[1], rs.distance_matrix(source)
    assert OF_CORPUS[kind](matrix, ax=ax) is ax
    assert set(matrix.names) <= {text.get_text() for text in texts(ax)}


@pytest.mark.parametrize(
    ("kind", "count"), [("network", 5), ("unrooted", 12), ("map", 30), ("map", 200), ("tree", 200)]
)
def test_labels_stay_apart_and_on_the_page(kind, count):
    grid = np.random.default_rng(0).random((count, 16)) < 0.4
    ax = OF_CORPUS[kind](
        rs.distance_matrix(rs.Corpus.from_grid(grid, [f"loops/take {k}" for k in range(count)]))
    )
    boxes = [text.get_window_extent() for text in texts(ax) if text in ax.texts]
    assert len(boxes) > count
    assert not any(a.padded(-1).overlaps(b.padded(-1)) for a, b in combinations(boxes, 2))
    assert all(ax.figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_leaves_show_their_patterns():
    assert "..x..x.x.x.x" in {
        text.get_text() for text in texts(rs.plot.network(rs.network("flamenco")))
    }


def test_an_alignment_draws_each_move_and_wraps_round_the_barline():
    def segments(*pair, **options):
        return [
            segment[:, 0].tolist()
            for segment in rs.plot.alignment(*pair, **options).collections[0].get_segments()
        ]

    assert segments("x.xx", "x..x") == [[0, 0], [2, 3], [3, 3]]
    assert segments("x...", "...x", measure="circular") == [[0, -1], [4, 3]]


def test_the_height_of_the_papers_example():
    ax = rs.plot.height([1, 2, 8, 10, 11, 12], [0, 3, 4, 6, 13, 14, 15, 16])
    marks = {line.get_label(): line.get_xydata().tolist() for line in ax.lines}
    assert [height for _, height in marks["S, sources"]] == [1, 0, 1, 2, -1, 0, 1, 2]
    # By hand, the profits are -1, 0 and -2 at height 1, and -8 and -4 at height 2.
    assert marks["R, removed"] == [[4, 1], [16, 2]]
    assert ax.get_title("left").startswith("cost 19")


def test_boxes_and_clock_put_onsets_where_they_fall():
    assert rs.plot.boxes("x..x").lines[0].get_xdata().tolist() == [0, 3]
    assert rs.plot.clock("xx..").patches[0].get_xy()[:2].round(9).tolist() == [[0, 1], [1, 0]]
    kit = rs.Rhythm({"$a^$": [-0.2, 3], "kick": [1]}, 200)
    for ax in (rs.plot.boxes(kit), rs.plot.clock(kit), rs.plot.alignment(kit, kit)):
        assert any("$a^$" in text.get_text() for text in texts(ax))


def test_saved_figures_keep_text_as_text(cli, tmp_path):
    for suffix, start in ((".png", b"\x89PNG"), (".pdf", b"%PDF"), (".svg", b"<?xml")):
        assert cli("network", "flamenco", "--plot", tmp_path / f"a{suffix}")[0] == 0
        assert (tmp_path / f"a{suffix}").read_bytes().startswith(start)
    assert "seguiriya" in set(ElementTree.parse(tmp_path / "a.svg").getroot().itertext())


@pytest.fixture(scope="module")
def takes(groove):
    corpus = rs.load_corpus(groove, bars=(1, 4))
    return corpus[[name.startswith("drummer1/session1/") for name in corpus.names]][:40]


def test_a_network_of_real_names_fills_half_its_figure(takes):
    ax = rs.plot.network(rs.network(takes, measure="feel"))
    across = ax.transData.transform(np.concatenate(ax.collections[-1].get_segments()))[:, 0]
    assert np.ptp(across) >= ax.figure.bbox.width / 2
    # Said once, in the caption.
    assert [text.get_text().count("drummer1") for text in ax.texts].count(1) == 1


def test_a_column_of_numbers_is_coloured_by_ranges():
    corpus = rs.Corpus([rs.Rhythm([k], 24, str(k)) for k in range(24)], {"bpm": range(100, 124)})
    legend = rs.plot.map(rs.distance_matrix(corpus), color_by="bpm").get_legend()
    assert [text.get_text() for text in legend.get_texts()] == [
        f"{k} to {k + 3}" for k in range(100, 124, 4)
    ]


def test_positions_show_how_often_each_voice_sounds():
    beat = rs.load(rs.Rhythm({"kick": [0, 8, 16], "snare": [4, 20]}, 32), meter="4/4")
    drawn = [
        (bar.get_center()[0], bar.get_y(), -bar.get_height() / 0.9)
        for bar in rs.plot.positions(beat).patches
    ]
    assert np.array(drawn) == pytest.approx(np.array([(0, 1, 1), (0.5, 1, 0.5), (0.25, 2, 1)]))


def test_a_descriptor_is_drawn_by_group():
    ax = rs.plot.descriptor(["x...", "xx..", "xxx."], "density", color_by=["$a$", "b", "b"])
    assert [label.get_text() for label in ax.get_yticklabels()] == ["$a$ (1)", "b (2)"]
    assert sorted(x for line in ax.lines if line.get_marker() == "o" for x in line.get_xdata()) == [
        0.25,
        0.5,
        0.75,
    ]


def test_a_maps_axes_say_how_much_they_explain():
    # Of a rectangle.
    corners = rs.DistanceMatrix([[0, 3, 4, 5], [3, 0, 5, 4], [4, 5, 0, 3], [5, 4, 3, 0]], "abcd")
    no_metric = rs.DistanceMatrix([[0, 1, 9], [1, 0, 1], [9, 1, 0]], "abc")
    assert rs.plot.map(corners, labels=False).get_xlabel().endswith("(64%)")
    assert rs.plot.map(no_metric, labels=False).get_xlabel().endswith("(100%)")


def test_an_outlier_does_not_flatten_a_tree():
    places = np.array([*range(15), 514])
    ax = rs.plot.tree(rs.tree(rs.DistanceMatrix(abs(places[:, None] - places), map(str, places))))
    assert "// 500 //" in [text.get_text() for text in ax.texts]
    assert ax.get_xlim()[1] < 50


def test_a_map_of_many_groups_colours_the_largest_and_counts_the_rest():
    groups = [*range(40), *[7] * 3, *[30] * 5]
    places = np.arange(len(groups))
    matrix = rs.DistanceMatrix(abs(places[:, None] - places), map(str, places))
    legend = rs.plot.map(matrix, color_by=groups, labels=False).get_legend()
    labels = [text.get_text() for text in legend.get_texts()]
    assert labels[:2] == ["30 (6)", "7 (4)"] and labels[10:] == ["30 others (30)"]


@pytest.mark.parametrize("kind", OF_CORPUS)
@pytest.mark.parametrize("count", [8, 16])
def test_figures_of_groups_can_be_read_in_a_journals_column(kind, count):
    points = (
        np.random.default_rng(0).normal(size=(5 * count, 4))
        + np.arange(5 * count)[:, None] // 5 % 3
    )
    pieces = rs.DistanceMatrix(
        np.linalg.norm(points[:, None] - points, axis=2), map(str, range(5 * count))
    )
    groups = rs.group_matrix(pieces, [f"style {k // 5}" for k in range(5 * count)])
    figure, ax = pyplot.subplots(
        figsize=(8.5 / 2.54, 3.6), layout="constrained" if kind == "heatmap" else None
    )
    shown = texts(OF_CORPUS[kind](groups, ax=ax))
    assert "style 3 (5)" in [text.get_text() for text in shown]
    for text in ax.texts if kind != "heatmap" else shown:
        box = text.get_window_extent()
        assert text.get_fontsize() >= 6 and box.x0 >= 0 and box.x1 <= figure.bbox.width

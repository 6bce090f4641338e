"""The Method view in the window."""

from xml.etree import ElementTree


def test_the_menu_saves_the_figure_with_the_names_of_the_clusters(app, tmp_path):
    app.example("simulation")
    app.press("Ctrl+4", "Down", "F2")
    app.type("plain")
    app.press("Return")
    with app.choosing(tmp_path / "figure.svg"):
        app.window.menus.actions["method_figure"].trigger()
        app.settle()
    words = " ".join(ElementTree.parse(tmp_path / "figure.svg").getroot().itertext())
    assert "Iteration 1" in words and "plain" in words

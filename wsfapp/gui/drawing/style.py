"""The style sheet: flat tabs, bars and buttons in the colours of the theme."""

SHEET = """
QMainWindow::separator {{ background: {rule}; width: 1px; height: 1px; }}
QSplitter::handle {{ background: {window}; }}
QToolBar {{ background: {window}; border: none; border-bottom: 1px solid {rule}; padding: 2px 4px; spacing: 1px; }}
QToolBar::separator {{ background: {rule}; width: 1px; margin: 6px 6px; }}
QToolButton {{ border: 1px solid transparent; border-radius: 4px; padding: 3px; background: transparent; }}
QToolButton:hover {{ background: {hover}; }}
QToolButton:checked, QToolButton:pressed {{ background: {chosen}; }}
QToolButton::menu-indicator {{ image: none; }}
QToolButton[look="framed"] {{ border-color: {rule}; background: {paper}; padding: 1px 6px; }}
QToolButton[look="framed"]:hover {{ border-color: {accent}; }}
QToolButton[look="step"] {{ border-radius: 10px; padding: 2px 5px; color: {faint}; }}
QToolButton[look="step"]:checked {{ background: {accent}; color: {paper}; }}
QTabBar {{ qproperty-drawBase: 0; }}
QTabBar::tab {{ background: {window}; color: {faint}; padding: 5px 6px 4px; border-bottom: 2px solid transparent; }}
QTabBar::tab:hover {{ color: {ink}; }}
QTabBar::tab:selected {{ color: {ink}; border-bottom-color: {accent}; }}
QTabBar::tab:disabled {{ color: {rule}; }}
QTabBar#views::tab {{ padding: 6px 7px 5px; }}
QTabBar::scroller {{ width: 24px; }}
QTabBar QToolButton {{ background: {window}; border-radius: 0; padding: 0; }}
QHeaderView::section {{
    background: {paper}; color: {faint}; border: none; border-bottom: 1px solid {rule}; padding: 3px 0 3px 4px;
}}
QScrollBar {{ background: {paper}; border: none; }}
QScrollBar:vertical {{ width: 11px; }}
QScrollBar:horizontal {{ height: 11px; }}
QScrollBar::handle {{ background: {rule}; border-radius: 3px; margin: 2px; }}
QScrollBar::handle:vertical {{ min-height: 28px; }}
QScrollBar::handle:horizontal {{ min-width: 28px; }}
QScrollBar::handle:hover {{ background: {faint}; }}
QScrollBar::add-line, QScrollBar::sub-line {{ width: 0; height: 0; }}
QScrollBar::add-page, QScrollBar::sub-page {{ background: none; }}
QDialogButtonBox {{ dialogbuttonbox-buttons-have-icons: 0; }}
QDialogButtonBox QPushButton {{ qproperty-iconSize: 0px 0px; }}
QCheckBox::indicator:unchecked, QRadioButton::indicator:unchecked {{
    width: 12px; height: 12px; background: {paper}; border: 1px solid {faint}; border-radius: 2px;
}}
QRadioButton::indicator:unchecked {{ border-radius: 7px; }}
QStatusBar {{ border-top: 1px solid {rule}; }}
QStatusBar::item {{ border: none; }}
QLabel[look="faint"] {{ color: {faint}; }}
QLabel[look="title"] {{ color: {ink}; padding: 5px 4px; }}
QWidget[look="caution"] {{ background: {caution}; }}
QWidget[look="paper"] {{ background: {paper}; }}
QWidget[look="prompt"] {{ background: {paper}; border-top: 1px solid {rule}; border-bottom: 1px solid {hover}; }}
QPushButton[look="left"] {{ text-align: left; padding: 3px 4px; }}
QPushButton[look="card"] {{ background: {window}; border: 1px solid {rule}; border-radius: 6px; padding: 9px 14px; }}
QPushButton[look="card"]:hover, QPushButton[look="card"]:focus {{ border-color: {accent}; }}
QPushButton[look="main"] {{ background: {accent}; color: {paper}; border-radius: 6px; padding: 11px 36px; }}
"""

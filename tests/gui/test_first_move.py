from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QPushButton


def test_the_first_move_is_answered_with_yes_and_no(hands, qtbot, tmp_path):
    console = hands.console("sim:wake-survey", tmp_path / "day", pace=20.0)
    console.side.setCurrentWidget(console.axes)

    def make_first_move(*answers):
        first = console.axes.buttons["traverse", "First move"]
        hands.wait(first.isEnabled)
        qtbot.mouseClick(first, Qt.MouseButton.LeftButton)
        hands.wait(lambda: "BOTH sides" in console.notices.texts.get("prompt", ""))
        console.proceed()
        for words, answer in zip(("axis move to", "Measure"), answers, strict=False):
            hands.wait(lambda words=words: words in console.notices.texts.get("question", ""))
            buttons = console.notices.findChildren(QPushButton)
            (chosen,) = (b for b in buttons if b.text() == answer and not b.parent().isHidden())
            qtbot.mouseClick(chosen, Qt.MouseButton.LeftButton)

    def shown():
        return [label.text() for label in console.axes.findChildren(QLabel)]

    make_first_move("Yes", "Yes")
    hands.wait(lambda: "Passed its first move" in shown())
    make_first_move("Yes", "No")
    hands.wait(lambda: {"Failed its first move", "position lost"} <= set(shown()))
    assert "`nominal` in [sensors.traverse]" in console.connection.status.stopped
